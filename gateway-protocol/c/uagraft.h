/* SPDX-License-Identifier: Apache-2.0
 *
 * The controller's side of uagraft's gateway messages (docs/gateway-protocol.md).
 *
 * Bytes go in and bytes come out. There is no heap, no I/O, no clock and no global state, and no
 * function waits. Links are independent, but the calls for one link must not interrupt each other.
 */
#ifndef UAGRAFT_H
#define UAGRAFT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The bytes of a serial packet besides its items: sender, sequence number, header and CRC. */
#define UAGRAFT_OVERHEAD 19U

/* The size of a link's buffer. `item_size` is that of the larger kind of item. */
#define UAGRAFT_BUFFER_SIZE(max_items, item_size) (UAGRAFT_OVERHEAD + ((max_items) * (item_size)))

enum uagraft_carrier {
    UAGRAFT_TCP,
    UAGRAFT_SERIAL,
    /* Nothing is sent unasked: a doorbell waits, and goes just ahead of the next reply. */
    UAGRAFT_SERIAL_HALF_DUPLEX
};

/* An array of the program's that the agent may see. Leave it zeroed if there is none. */
struct uagraft_memory {
    void *items;
    uint32_t count;
    /* 2 or 4 for integers. 4 or 8 for floats, which must be IEEE 754. */
    uint8_t item_size;
    /* The items that the agent may write. By default there are none. */
    uint32_t first_writable;
    uint32_t writable_count;
};

/* The agent's link must have the matching options `integers`, `floats`, `endian` and `items`. */
struct uagraft_config {
    struct uagraft_memory integers;
    struct uagraft_memory floats;
    enum uagraft_carrier carrier;
    /* The byte order on the wire. That of this processor does not matter. */
    bool little_endian;
    /* Longer messages are refused. This bounds the buffer, and the time of uagraft_serve(). */
    uint16_t max_items;
};

/* One TCP connection or serial line. Its members are private, and it must not be moved. */
struct uagraft_link {
    const struct uagraft_config *config;
    /* Holds a request, and then its reply. */
    uint8_t *buffer;
    size_t capacity;
    size_t length;
    uint8_t state;
    bool out_of_step;
    struct {
        uint32_t crc;
        bool escaping;
        bool damaged;
        bool too_long;
    } input;
    struct {
        const uint8_t *next;
        const uint8_t *end;
        bool is_reply;
        bool opened;
        bool escaping;
    } output;
    struct {
        uint32_t sequence;
        bool known;
    } last_write;
    struct {
        uint32_t cmd_word;
        bool wanted;
        bool had_turn;
        uint8_t packet[UAGRAFT_OVERHEAD];
    } doorbell;
};

/* Prepares a link: once for a serial line, and anew for each TCP connection. The configuration and
 * the buffer must outlive it. Returns false, and the link must not be used, if an item size or a
 * writable range is impossible, max_items is 0, or the buffer is too small. */
bool uagraft_open(struct uagraft_link *link, const struct uagraft_config *config, uint8_t *buffer,
                  size_t size);

/* Takes bytes from the agent, cut up in any way, and returns how many it took. After a whole
 * request it takes none until the reply has been transmitted: offer the rest again then. */
size_t uagraft_receive(struct uagraft_link *link, const uint8_t *bytes, size_t length);

/* Carries out the request that has been received, whole, and returns whether there was one.
 * Call it between two scans. No other function touches the memories. */
bool uagraft_serve(struct uagraft_link *link);

/* Gives up to `capacity` bytes for the agent and returns how many, or 0 if there is nothing to
 * send. They are given only once. */
size_t uagraft_transmit(struct uagraft_link *link, uint8_t *bytes, size_t capacity);

/* Tells the agent that a call waits at this cmd word. It is optional. Of several that have not yet
 * left, only the last is sent, which is enough to make the agent look at all cmd words. */
void uagraft_ring(struct uagraft_link *link, uint32_t cmd_word);

/* Whether the TCP connection must be closed, because a refused write has left it out of step.
 * The refusal has then been transmitted. It is never true of a serial line. */
bool uagraft_must_close(const struct uagraft_link *link);

/* ---- For uagraft_can.c, whose carrier delivers whole packets ---- */

/* Carries out the packet in the link's buffer: sender, sequence number and message, with no CRC.
 * The reply takes its place. Returns the reply's length, or 0 if the packet gets none. */
size_t uagraft_answer_packet(struct uagraft_link *link, size_t length);

/* Adds bytes to a CRC-32. Begin with 0. */
uint32_t uagraft_crc(uint32_t crc, const uint8_t *bytes, size_t length);

#ifdef __cplusplus
}
#endif

#endif
