"""Inertial sensors and magnetometers, with their ranges, counts and sleep modes but no filters."""

import math
from typing import ClassVar

from fsw.config.description.laboratory import STANDARD_GRAVITY
from hil.benches.emulators.circuitpython.registers import FakeChip

DEGREES = math.degrees(1.0)
GAUSS_PER_TESLA = 1e4
# By the range's code, on InvenSense's chips.
COUNTS_PER_DEG_S = (131.0, 65.5, 32.8, 16.4)
COUNTS_PER_G = (16384, 8192, 4096, 2048)


class Mpu6050(FakeChip):
    GYRO_CONFIG, ACCEL_CONFIG, POWER, WHO_AM_I = 0x1B, 0x1C, 0x6B, 0x75
    ACCEL_OUT, GYRO_OUT = 0x3B, 0x43
    RESET, SLEEP = 0x80, 0x40
    power_on_values: ClassVar = {POWER: SLEEP, WHO_AM_I: 0x68}

    def write(self, register: int, byte: int) -> None:
        if register == self.POWER and byte & self.RESET:
            self.power_on()
        else:
            super().write(register, byte)

    def update(self) -> None:
        if not self.registers[self.POWER] & self.SLEEP:
            per_rad_s = COUNTS_PER_DEG_S[self.field(self.GYRO_CONFIG, 3, 2)] * DEGREES
            per_m_s2 = COUNTS_PER_G[self.field(self.ACCEL_CONFIG, 3, 2)] / STANDARD_GRAVITY
            self.store(self.GYRO_OUT, ">", self.sensed("gyro"), per_rad_s)
            self.store(self.ACCEL_OUT, ">", self.sensed("accelerometer"), per_m_s2)


class Icm20948(FakeChip):
    """Four banks of registers, and an AK09916 magnetometer on a bus of the chip's own."""

    BANK_SELECT, BANK = 0x7F, 0x100
    WHO_AM_I, USER_CONTROL, POWER, MASTER_STATUS = 0x00, 0x03, 0x06, 0x17
    ACCEL_OUT, GYRO_OUT, SLAVE_OUT = 0x2D, 0x33, 0x3B
    GYRO_CONFIG, ACCEL_CONFIG = 2 * BANK + 0x01, 2 * BANK + 0x14
    # Each is an address, a register and a control byte. The second goes on with data out and in.
    SLAVE_0, SLAVE_4 = 3 * BANK + 0x03, 3 * BANK + 0x13
    RESET, SLEEP, MASTER_ON, SLAVE_4_DONE, ENABLE, READ = 0x80, 0x40, 0x20, 0x40, 0x80, 0x80
    AK_ADDRESS, AK_ID, AK_OUT, AK_MODE, AK_TESLA_PER_COUNT = 0x0C, 0x01, 0x11, 0x31, 0.15e-6
    power_on_values: ClassVar = {WHO_AM_I: 0xEA, POWER: SLEEP | 1}
    size = 4 * BANK

    def power_on(self) -> None:
        super().power_on()
        self._magnetometer = {self.AK_ID: 0x09}

    def write(self, register: int, byte: int) -> None:
        super().write(register, byte)
        if register == self.POWER and byte & self.RESET:
            self.power_on()
        elif register == self.SLAVE_4 + 2 and byte & self.ENABLE and self._is_master:
            address, inner, _, written = self.registers[self.SLAVE_4 : self.SLAVE_4 + 4]
            if address == self.AK_ADDRESS:
                self._magnetometer[inner] = written
            elif address == self.AK_ADDRESS | self.READ:
                self.registers[self.SLAVE_4 + 4] = self._magnetometer.get(inner, 0)
            self.registers[self.MASTER_STATUS] |= self.SLAVE_4_DONE

    def update(self) -> None:
        if self.registers[self.POWER] & self.SLEEP:
            return
        per_rad_s = COUNTS_PER_DEG_S[self.field(self.GYRO_CONFIG, 1, 2)] * DEGREES
        per_m_s2 = COUNTS_PER_G[self.field(self.ACCEL_CONFIG, 1, 2)] / STANDARD_GRAVITY
        self.store(self.GYRO_OUT, ">", self.sensed("gyro"), per_rad_s)
        self.store(self.ACCEL_OUT, ">", self.sensed("accelerometer"), per_m_s2)
        address, inner, control = self.registers[self.SLAVE_0 : self.SLAVE_0 + 3]
        is_relayed = (address, inner) == (self.AK_ADDRESS | self.READ, self.AK_OUT)
        is_on = self._is_master and control & self.ENABLE and self._magnetometer.get(self.AK_MODE)
        if is_relayed and is_on:
            x, y, z = self.sensed("magnetometer")
            self.store(self.SLAVE_OUT, "<", (x, -y, -z), 1 / self.AK_TESLA_PER_COUNT)

    @property
    def _is_master(self) -> bool:
        return bool(self.registers[self.USER_CONTROL] & self.MASTER_ON)

    def _next_register(self) -> int:
        register = super()._next_register()
        bank = 0 if register == self.BANK_SELECT else self.field(self.BANK_SELECT, 4, 2)
        return bank * self.BANK + register


class Lsm6dsox(FakeChip):
    WHO_AM_I, ACCEL_CONTROL, GYRO_CONTROL, CONTROL = 0x0F, 0x10, 0x11, 0x12
    GYRO_OUT, ACCEL_OUT = 0x22, 0x28
    RESET = 0x01
    MILLI_G_PER_COUNT = (0.061, 0.488, 0.122, 0.244)
    chip_id = 0x6C

    def power_on(self) -> None:
        super().power_on()
        self.registers[self.WHO_AM_I] = self.chip_id

    def write(self, register: int, byte: int) -> None:
        if register == self.CONTROL and byte & self.RESET:
            self.power_on()
        else:
            super().write(register, byte)

    def update(self) -> None:
        """A data rate of 0, in the upper half of a control register, is off."""
        if self.field(self.GYRO_CONTROL, 4, 4):
            self.store(
                self.GYRO_OUT, "<", self.sensed("gyro"), 1e3 * DEGREES / self._millidegrees()
            )
        if self.field(self.ACCEL_CONTROL, 4, 4):
            milli_g = self.MILLI_G_PER_COUNT[self.field(self.ACCEL_CONTROL, 2, 2)]
            per_m_s2 = 1e3 / (milli_g * STANDARD_GRAVITY)
            self.store(self.ACCEL_OUT, "<", self.sensed("accelerometer"), per_m_s2)

    def _millidegrees(self) -> float:
        """In a second, for each count. The two lowest bits choose 4,000 and 125 deg/s."""
        by_low_bits = {1: 140.0, 2: 4.375}.get(self.field(self.GYRO_CONTROL, 0, 2))
        return by_low_bits or 8.75 * (1 << self.field(self.GYRO_CONTROL, 2, 2))


class Lsm6ds33(Lsm6dsox):
    chip_id = 0x69


class Lsm6ds3trc(Lsm6dsox):
    chip_id = 0x6A


class Ism330dhcx(Lsm6dsox):
    chip_id = 0x6B


class Lis3mdl(FakeChip):
    WHO_AM_I, RANGE_CONTROL, MODE_CONTROL, OUT = 0x0F, 0x21, 0x22, 0x28
    RESET, CONTINUOUS, POWER_DOWN = 0x04, 0, 3
    COUNTS_PER_GAUSS = (6842, 3421, 2281, 1711)
    power_on_values: ClassVar = {WHO_AM_I: 0x3D, MODE_CONTROL: POWER_DOWN}

    def write(self, register: int, byte: int) -> None:
        if register == self.RANGE_CONTROL and byte & self.RESET:
            self.power_on()
        else:
            super().write(register, byte)

    def update(self) -> None:
        if self.field(self.MODE_CONTROL, 0, 2) == self.CONTINUOUS:
            per_gauss = self.COUNTS_PER_GAUSS[self.field(self.RANGE_CONTROL, 5, 2)]
            self.store(self.OUT, "<", self.sensed("magnetometer"), per_gauss * GAUSS_PER_TESLA)
