/* SPDX-License-Identifier: Apache-2.0
 *
 * As much of J1939 as the gateway messages need, for a firmware that can only send and receive
 * frames: an address claim, and the transport protocol both ways with one peer at a time.
 *
 * `now` is a count of milliseconds from any moment, and may wrap round. No function waits, and the
 * calls for one node must not interrupt each other.
 */
#ifndef UAGRAFT_NODE_H
#define UAGRAFT_NODE_H

#include "uagraft_can.h"

#ifdef __cplusplus
extern "C" {
#endif

#define UAGRAFT_NO_ADDRESS 254U

/* A data frame with a 29-bit identifier. Keep all other kinds away. */
struct uagraft_frame {
    uint32_t identifier;
    uint8_t length;
    uint8_t data[8];
};

struct uagraft_identity {
    /* No two on a bus may have the same. With bit 63 set, the node moves to a free address from
     * 128 to 247 if its own is taken. Without, it falls silent when a lower NAME claims that. */
    uint64_t name;
    uint8_t address;
    /* How many frames the agent may send without a pause, or 0 for 16. */
    uint8_t window;
};

/* A controller on one bus. Its members are private. */
struct uagraft_node {
    struct uagraft_can can;
    struct uagraft_identity identity;
    struct {
        uint8_t state;
        uint8_t address;
        /* Whether the bus must be told of the state. */
        bool due;
        uint32_t since;
        /* A bit for each address that another has claimed. */
        uint8_t taken[32];
    } claim;
    struct {
        uint8_t state;
        uint8_t peer;
        uint16_t size;
        /* Frames count from 1, and those from `next` to `last` are cleared. */
        uint16_t next;
        uint16_t last;
        uint8_t window;
        uint16_t patience;
        uint32_t since;
        uint32_t began;
    } transfer;
    /* Frames that wait to be sent, unless their length is 0: one of the transfer, and one that
     * turns down anything else. */
    struct uagraft_frame control;
    struct uagraft_frame refusal;
};

/* Prepares a node, which then claims its address. Call it again when the CAN controller has been
 * off the bus. The buffer has UAGRAFT_CAN_BUFFER_SIZE. Returns false where uagraft_can_open()
 * would, and for an address above 253. */
bool uagraft_node_open(struct uagraft_node *node, const struct uagraft_config *config,
                       struct uagraft_identity identity, uint8_t *buffer, size_t size);

/* Takes any frame that came. Only the PDU formats EA, EB, EC and EE matter. */
void uagraft_node_receive(struct uagraft_node *node, const struct uagraft_frame *frame,
                          uint32_t now);

/* Carries out the request that has been received, whole, and returns whether there was one.
 * Call it between two scans. No other function touches the memories. */
bool uagraft_node_serve(struct uagraft_node *node);

/* Gives the next frame to send, if there is one. It is given only once, and frames must reach the
 * bus in this order. Call it at least every 100 ms: it also keeps the time. */
bool uagraft_node_transmit(struct uagraft_node *node, struct uagraft_frame *frame, uint32_t now);

/* Tells the agent that a call waits. It is optional. */
void uagraft_node_ring(struct uagraft_node *node);

/* The address from which the firmware may send, or UAGRAFT_NO_ADDRESS. */
uint8_t uagraft_node_address(const struct uagraft_node *node);

#ifdef __cplusplus
}
#endif

#endif
