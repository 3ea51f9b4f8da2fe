/* SPDX-License-Identifier: Apache-2.0
 *
 * A small ECU for POSIX systems. Its CAN controller is a socketcand server on loopback, such as
 * `uagraft sim bus`, with the channel vcan0. It prints each address that it gets.
 *
 *     example_can PORT NAME ADDRESS        NAME and ADDRESS in hex
 *
 * The agent's link needs the options `integers=16&floats=32&items=32`.
 */
#define _POSIX_C_SOURCE 200809L

#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "uagraft_node.h"

#define ITEMS             100U
#define WRITABLE_ITEMS    10U
#define MAX_ITEMS         32U
#define SCAN_MILLISECONDS 10
#define HEX               16

static int16_t integers[ITEMS];
static float floats[ITEMS];

static const struct uagraft_config config = {
    .integers = {integers, ITEMS, sizeof integers[0], 0, WRITABLE_ITEMS},
    .floats = {floats, ITEMS, sizeof floats[0], 0, WRITABLE_ITEMS},
    .max_items = MAX_ITEMS,
};

/* ---- What a board would have instead: a clock and a CAN controller ---- */

static int server;

static void require(bool holds, const char *what)
{
    if (!holds) {
        (void)fprintf(stderr, "example_can: cannot %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static uint32_t milliseconds(void)
{
    struct timespec time;
    require(clock_gettime(CLOCK_MONOTONIC, &time) == 0, "read the clock");
    return ((uint32_t)time.tv_sec * 1000U) + (uint32_t)(time.tv_nsec / 1000000);
}

/* The server's next message, without its closing bracket. */
static char *hear(void)
{
    static char text[128];
    size_t length = 0;
    do {
        require((length < sizeof text) && (read(server, &text[length], 1) == 1), "hear the bus");
    } while (text[length++] != '>');
    text[length - 1U] = '\0';
    return text;
}

static void say(const char *text)
{
    require(send(server, text, strlen(text), MSG_NOSIGNAL) == (ssize_t)strlen(text), "send");
}

static void can_open(uint16_t port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
    const int on = 1;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    server = socket(AF_INET, SOCK_STREAM, 0);
    require(server >= 0, "make a socket");
    require(connect(server, (struct sockaddr *)&address, sizeof address) == 0, "reach the bus");
    require(setsockopt(server, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0, "send at once");
    require(strstr(hear(), "< hi") != NULL, "find socketcand");
    say("< open vcan0 >");
    require(strstr(hear(), "< ok") != NULL, "open vcan0");
    say("< rawmode >");
    require(strstr(hear(), "< ok") != NULL, "get raw frames");
}

static void can_send(const struct uagraft_frame *frame)
{
    char text[64];
    int length = snprintf(text, sizeof text, "< send %08lX %u ", (unsigned long)frame->identifier,
                          (unsigned)frame->length);
    for (size_t i = 0; i < frame->length; i++) {
        length += snprintf(&text[length], 4, "%02X ", (unsigned)frame->data[i]);
    }
    memcpy(&text[length], ">", sizeof ">");
    say(text);
}

/* Waits up to one scan for `< frame 18EAFFFE 12.345678 00EE00 >`. */
static bool can_receive(struct uagraft_frame *frame)
{
    struct pollfd wanted = {server, POLLIN, 0};
    char identifier[10] = "";
    char data[17] = "";
    if ((poll(&wanted, 1, SCAN_MILLISECONDS) <= 0) ||
        (sscanf(hear(), " < frame %9s %*s %16s", identifier, data) != 2) ||
        (strlen(identifier) != 8U)) {
        return false;
    }
    frame->identifier = (uint32_t)strtoul(identifier, NULL, HEX);
    frame->length = (uint8_t)(strlen(data) / 2U);
    for (size_t i = 0; i < frame->length; i++) {
        const char pair[] = {data[2U * i], data[(2U * i) + 1U], '\0'};
        frame->data[i] = (uint8_t)strtoul(pair, NULL, HEX);
    }
    return true;
}

/* ---- The firmware ---- */

/* The program. It halves I0 into I10 and F0 into F10, and rings when I10 changes. */
static void scan(struct uagraft_node *node)
{
    const int16_t half = (int16_t)(integers[0] / 2);
    if (half != integers[10]) {
        uagraft_node_ring(node);
    }
    integers[10] = half;
    floats[10] = floats[0] / 2;
}

static void show_address(const struct uagraft_node *node)
{
    static uint8_t shown = UAGRAFT_NO_ADDRESS;
    const uint8_t address = uagraft_node_address(node);
    if ((address != shown) && (address != UAGRAFT_NO_ADDRESS)) {
        printf("at 0x%02X\n", (unsigned)address);
        require(fflush(stdout) == 0, "print");
    }
    shown = address;
}

static void run(struct uagraft_identity identity)
{
    static uint8_t buffer[UAGRAFT_CAN_BUFFER_SIZE(MAX_ITEMS, sizeof floats[0])];
    static struct uagraft_node node;
    require(uagraft_node_open(&node, &config, identity, buffer, sizeof buffer), "open the node");

    for (struct uagraft_frame frame;;) {
        scan(&node);
        if (can_receive(&frame)) {
            uagraft_node_receive(&node, &frame, milliseconds());
        }
        uagraft_node_serve(&node);
        while (uagraft_node_transmit(&node, &frame, milliseconds())) {
            can_send(&frame);
        }
        show_address(&node);
    }
}

static unsigned long long number(const char *text, int base, unsigned long long most)
{
    char *rest = NULL;
    const unsigned long long value = strtoull(text, &rest, base);
    require((rest != text) && (*rest == '\0') && (value <= most), "read PORT NAME ADDRESS");
    return value;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: example_can PORT NAME ADDRESS\n", stderr);
        return 2;
    }
    const struct uagraft_identity identity = {
        .name = number(argv[2], HEX, UINT64_MAX),
        .address = (uint8_t)number(argv[3], HEX, UINT8_MAX),
    };
    can_open((uint16_t)number(argv[1], 10, UINT16_MAX));
    run(identity);
}
