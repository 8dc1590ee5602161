/* The clock and the two ports: TCP or serial for the devices, and UDP or serial for the ground. */
#include "linux.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { REOPEN_US = 200000, UNSENT_BYTES = 1 << 16, SENDERS = 4 * GS_MOST_WAITING_COMMANDS };

typedef struct {
    enum { CLOSED, SERIAL, TCP, UDP } kind;
    int file; /* or -1 */
    char path[PATH_MAX];
    speed_t speed;
    struct sockaddr_in address; /* of the TCP server, or of whoever takes the UDP telemetry */
    int64_t reopen_at_us;
    bool has_left;
    size_t unsent_bytes;
    uint8_t unsent[UNSENT_BYTES];
} port_state;

static port_state ports[GS_PORTS];
/* An answer over UDP goes to whoever sent the command with its sequence count. */
static struct {
    uint16_t sequence;
    struct sockaddr_in address;
} senders[SENDERS];
static size_t datagrams;

int64_t gs_board_time_us(void)
{
    static int64_t start_us;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const int64_t now_us = (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
    start_us = start_us ? start_us : now_us;
    return now_us - start_us;
}

static bool has_scheme(const char *text, const char *scheme)
{
    return strncmp(text, scheme, 3) == 0 && (text[3] == ':' || text[3] == '\0');
}

/* SCHEME, SCHEME:PORT or SCHEME:HOST:PORT, over IPv4. */
static struct sockaddr_in parse_address(const char *text, long port)
{
    char host[NI_MAXHOST] = "127.0.0.1", *end = NULL;
    const char *colon = strrchr(text, ':');
    if (colon != NULL) {
        port = strtol(colon + 1, &end, 10);
        if (colon > text + 3) {
            snprintf(host, sizeof host, "%.*s", (int)(colon - text - 4), text + 4);
        }
    }
    if (port < 1 || port > UINT16_MAX || (end != NULL && *end != '\0')) {
        refuse("%s: write %.3s:PORT or %.3s:HOST:PORT, with a port from 1 to 65535", text, text,
               text);
    }
    struct addrinfo *found;
    const int error = getaddrinfo(host, NULL, &(struct addrinfo){.ai_family = AF_INET}, &found);
    if (error != 0) {
        refuse("%s: %s", text, gai_strerror(error));
    }
    struct sockaddr_in address;
    memcpy(&address, found->ai_addr, sizeof address);
    freeaddrinfo(found);
    address.sin_port = htons((uint16_t)port);
    return address;
}

static bool is_loopback(const struct sockaddr_in *address)
{
    return ntohl(address->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static void close_port(port_state *port)
{
    const int error = errno;
    close(port->file);
    port->file = -1;
    port->unsent_bytes = 0;
    errno = error;
}

static bool configure_serial(const port_state *port)
{
    struct termios settings;
    if (flock(port->file, LOCK_EX | LOCK_NB) != 0 || tcgetattr(port->file, &settings) != 0) {
        return false;
    }
    cfmakeraw(&settings);
    settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    settings.c_iflag &= ~(tcflag_t)IXOFF;
    return cfsetspeed(&settings, port->speed) == 0 &&
           tcsetattr(port->file, TCSANOW, &settings) == 0;
}

/* A server that is not up yet, or a port that was unplugged, is tried again and again. */
static bool reopen(port_state *port)
{
    port->reopen_at_us = gs_board_time_us() + REOPEN_US;
    bool is_open;
    if (port->kind == SERIAL) {
        port->file = open(port->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
        is_open = port->file >= 0 && configure_serial(port);
    } else {
        port->file = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
        is_open =
            connect(port->file, (struct sockaddr *)&port->address, sizeof port->address) == 0 &&
            setsockopt(port->file, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0 &&
            fcntl(port->file, F_SETFL, O_NONBLOCK) == 0;
    }
    if (!is_open) {
        close_port(port);
    }
    return is_open;
}

static void open_serial(port_state *port, const char *text)
{
    static const struct {
        const char *baud;
        speed_t speed;
    } speeds[] = {{"9600", B9600},     {"19200", B19200},   {"38400", B38400},
                  {"57600", B57600},   {"115200", B115200}, {"230400", B230400},
                  {"460800", B460800}, {"921600", B921600}, {"1000000", B1000000}};
    const char *at = strchrnul(text, '@');
    port->kind = SERIAL;
    snprintf(port->path, sizeof port->path, "%.*s", (int)(at - text), text);
    for (size_t index = 0; index < sizeof speeds / sizeof *speeds; index++) {
        if (strcmp(*at ? at + 1 : "115200", speeds[index].baud) == 0) {
            port->speed = speeds[index].speed;
        }
    }
    if (port->speed == B0) {
        refuse("%s: the baud rate must be a standard one from 9600 to 1000000", text);
    }
    /* After a restart in flight, a port that is away for the moment is waited for. */
    if (!reopen(port) && restart_cause() == GS_CAUSE_NONE) {
        refuse("%s: cannot be opened as a serial port: %s", port->path,
               errno == EWOULDBLOCK ? "it is in use" : strerror(errno));
    }
}

void open_devices(const char *address)
{
    port_state *port = &ports[GS_DEVICE_PORT];
    if (!has_scheme(address, "tcp")) {
        open_serial(port, address);
        return;
    }
    port->kind = TCP;
    port->address = parse_address(address, 0);
    if (!is_loopback(&port->address)) {
        refuse("%s: the link has no authentication, so over TCP it stays on this computer",
               address);
    }
    reopen(port);
}

void open_ground(const char *address, const char *telemetry, bool has_key)
{
    port_state *port = &ports[GS_GROUND_PORT];
    if (telemetry != NULL && !(has_scheme(address, "udp") && has_scheme(telemetry, "udp"))) {
        refuse("telemetry can have its own address only when both are udp");
    }
    if (!has_scheme(address, "udp")) {
        open_serial(port, address);
        return;
    }
    const struct sockaddr_in own = parse_address(address, GS_COMMAND_PORT);
    port->kind = UDP;
    port->address = parse_address(telemetry != NULL ? telemetry : "udp", GS_TELEMETRY_PORT);
    if (!has_key && !(is_loopback(&own) && is_loopback(&port->address))) {
        refuse("%s: is not on loopback, so it needs a shared key; give --key-file",
               is_loopback(&own) ? telemetry : address);
    }
    port->file = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (bind(port->file, (const struct sockaddr *)&own, sizeof own) != 0) {
        refuse("%s: cannot be used: %s", address, strerror(errno));
    }
}

static bool is_open(const port_state *port)
{
    return port->kind != CLOSED && port->file >= 0;
}

bool have_devices_left(void)
{
    return ports[GS_DEVICE_PORT].has_left;
}

void stop_devices_at_once(void)
{
    const gs_link_frame hello = {.type = GS_LINK_HELLO, .length = 1, .payload = {GS_LINK_VERSION}};
    uint8_t wire[GS_LINK_MAX_WIRE];
    /* If this fails, the devices' own watchdogs are left. */
    const ssize_t written = write(ports[GS_DEVICE_PORT].file, wire, gs_link_encode(&hello, wire));
    (void)written;
}

/* An error is left for the next read to find. */
static void flush(port_state *port)
{
    const ssize_t written = write(port->file, port->unsent, port->unsent_bytes);
    if (written > 0) {
        port->unsent_bytes -= (size_t)written;
        memmove(port->unsent, port->unsent + written, port->unsent_bytes);
    }
}

bool gs_board_wait(int64_t until_us)
{
    struct pollfd watched[GS_PORTS];
    for (int index = 0; index < GS_PORTS; index++) {
        port_state *port = &ports[index];
        if (port->kind != CLOSED && port->file < 0 && !port->has_left &&
            gs_board_time_us() >= port->reopen_at_us) {
            reopen(port);
        }
        watched[index] = (struct pollfd){.fd = is_open(port) ? port->file : -1,
                                         .events = port->unsent_bytes ? POLLIN | POLLOUT : POLLIN};
    }
    const int64_t left_us = until_us - gs_board_time_us(), wait_us = left_us > 0 ? left_us : 0;
    ppoll(watched, GS_PORTS,
          &(struct timespec){.tv_sec = wait_us / 1000000, .tv_nsec = wait_us % 1000000 * 1000},
          NULL);
    for (int index = 0; index < GS_PORTS; index++) {
        if (watched[index].revents & POLLOUT) {
            flush(&ports[index]);
        }
    }
    return !ending_signal() && !have_devices_left();
}

/* The flight computer reads and writes frames, and a datagram is a bare packet. */
static size_t read_datagram(const port_state *port, uint8_t *frame, size_t size)
{
    struct sockaddr_in sender;
    uint8_t *packet = frame + GS_MARKER_BYTES;
    const ssize_t length = recvfrom(port->file, packet, size - GS_FRAMING_BYTES, 0,
                                    (struct sockaddr *)&sender, &(socklen_t){sizeof sender});
    if (length <= GS_HEADER_BYTES) {
        return 0;
    }
    senders[datagrams % SENDERS].sequence = gs_packet_sequence(packet);
    senders[datagrams++ % SENDERS].address = sender;
    return gs_frame_packet(frame, (size_t)length);
}

static void write_datagram(const port_state *port, const uint8_t *packet, size_t length)
{
    const struct sockaddr_in *listener = &port->address;
    sendto(port->file, packet, length, 0, (const struct sockaddr *)listener, sizeof *listener);
    if (gs_packet_apid(packet) != GS_APID_ACKNOWLEDGEMENT) {
        return;
    }
    const uint64_t sequence =
        gs_get_big(packet + GS_HEADER_BYTES + GS_ACK_SEQUENCE_AT, GS_ACK_SEQUENCE_BYTES);
    for (size_t age = 1; age <= SENDERS && age <= datagrams; age++) {
        const size_t index = (datagrams - age) % SENDERS;
        const struct sockaddr_in *sender = &senders[index].address;
        if (senders[index].sequence == sequence) {
            if (sender->sin_port != listener->sin_port ||
                sender->sin_addr.s_addr != listener->sin_addr.s_addr) {
                sendto(port->file, packet, length, 0, (const struct sockaddr *)sender,
                       sizeof *sender);
            }
            return;
        }
    }
}

size_t gs_board_read(gs_port which, uint8_t *bytes, size_t size)
{
    port_state *port = &ports[which];
    if (!is_open(port)) {
        return 0;
    }
    if (port->kind == UDP) {
        return read_datagram(port, bytes, size);
    }
    const ssize_t count = read(port->file, bytes, size);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
        close_port(port);
        port->has_left = port->kind == TCP;
    }
    return count > 0 ? (size_t)count : 0;
}

void gs_board_write(gs_port which, const uint8_t *frame, size_t length)
{
    port_state *port = &ports[which];
    if (port->kind == UDP) {
        write_datagram(port, frame + GS_MARKER_BYTES, length - GS_FRAMING_BYTES);
    } else if (is_open(port) && port->unsent_bytes + length <= sizeof port->unsent) {
        memcpy(port->unsent + port->unsent_bytes, frame, length);
        port->unsent_bytes += length;
        flush(port);
    }
}

bool gs_board_is_sending(gs_port which)
{
    const port_state *port = &ports[which];
    int in_driver = 0;
    if (port->kind == SERIAL && is_open(port)) {
        ioctl(port->file, TIOCOUTQ, &in_driver);
    }
    return port->unsent_bytes > 0 || in_driver > 0;
}
