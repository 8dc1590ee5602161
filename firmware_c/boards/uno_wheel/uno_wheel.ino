// A reaction wheel on an Arduino Uno: a PWM-and-direction bridge and a quadrature encoder.
// Describe your motor in motor.h. `gyrostat firmware DIR` writes this sketch with its src folder.
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "motor.h"

const uint8_t ENCODER_A = 2; // The interrupt below reads these two as bits of port D.
const uint8_t ENCODER_B = 3;
const uint8_t ENABLE = 7; // Low lets the rotor coast. Pull it down, for resets and flashing.
const uint8_t DIRECTION = 8;
const uint8_t PWM = 9; // Timer 1's output A.
const uint16_t PWM_TOP = 1023;
const uint32_t BAUD = 115200;
const uint32_t PERIOD_US = 2000;

static void send(const uint8_t *bytes, size_t length)
{
    Serial.write(bytes, length);
}

static const gs_link_channel CHANNEL = {GS_LINK_WHEEL, MOTOR.watchdog_ms, WHEEL_NAME};
static gs_link_port port = {&CHANNEL, 1, send};
static gs_motor motor;
static volatile uint8_t lines;
static volatile uint32_t count, edge_us;

ISR(INT0_vect)
{
    const uint8_t now = PIND >> ENCODER_A;
    const int8_t step = gs_quadrature_step(lines, now);
    lines = now;
    if (step != 0) {
        count += step;
        edge_us = micros();
    }
}
ISR(INT1_vect, ISR_ALIASOF(INT0_vect));

static void applyToBridge()
{
    const uint16_t level = fabs(motor.duty) * PWM_TOP + 0.5f;
    digitalWrite(DIRECTION, motor.duty < 0.0f);
    OCR1A = level;
    // Fast PWM would still give a short pulse at level 0, so the pin is then left to its port bit.
    TCCR1A = _BV(WGM11) | _BV(WGM10) | (level > 0 ? _BV(COM1A1) : 0);
    digitalWrite(ENABLE, motor.enabled);
}

void setup()
{
    // The chip's own watchdog: if this sketch hangs, the reset lets go of the bridge.
    wdt_enable(WDTO_120MS);
    pinMode(ENABLE, OUTPUT);
    pinMode(DIRECTION, OUTPUT);
    pinMode(PWM, OUTPUT);
    applyToBridge();
    TCCR1B = _BV(WGM12) | _BV(CS10); // Ten bits at 15.6 kHz.

    pinMode(ENCODER_A, INPUT_PULLUP);
    pinMode(ENCODER_B, INPUT_PULLUP);
    lines = PIND >> ENCODER_A;
    EICRA = _BV(ISC00) | _BV(ISC10); // Both edges of both lines.
    EIMSK = _BV(INT0) | _BV(INT1);

    Serial.begin(BAUD);
    set_sleep_mode(SLEEP_MODE_IDLE);
}

void loop()
{
    // One byte a turn, so that no flood of bytes can hold up the motor or its watchdog.
    if (Serial.available()) {
        gs_motor_serve(&port, &motor, Serial.read(), micros());
    } else {
        sleep_mode(); // Until the next byte, edge or millisecond.
    }
    if (micros() - motor.updated_us >= PERIOD_US) {
        noInterrupts();
        const uint32_t counted = count, counted_us = edge_us;
        interrupts();
        gs_motor_update(&MOTOR, &motor, counted, counted_us, micros());
        applyToBridge();
        wdt_reset();
    }
}
