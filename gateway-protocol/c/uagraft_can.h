/* SPDX-License-Identifier: Apache-2.0
 *
 * The gateway messages as J1939 Proprietary A (docs/gateway-protocol.md), for a firmware that has
 * a J1939 stack. Whole messages go in and come out. One without a stack uses uagraft_node.h.
 */
#ifndef UAGRAFT_CAN_H
#define UAGRAFT_CAN_H

#include "uagraft.h"

#ifdef __cplusplus
extern "C" {
#endif

#define UAGRAFT_CAN_PGN UINT32_C(0xEF00)

/* So many of the widest items fill one transfer. */
#define UAGRAFT_CAN_MAX_ITEMS 220U

#define UAGRAFT_CAN_MARKER_SIZE   2U
#define UAGRAFT_CAN_DOORBELL_SIZE 8U

/* The size of the buffer. `item_size` is that of the larger kind of item. */
#define UAGRAFT_CAN_BUFFER_SIZE(max_items, item_size)                                              \
    (UAGRAFT_CAN_MARKER_SIZE + UAGRAFT_BUFFER_SIZE(max_items, item_size))

/* The controller's end on one bus. Its members are private. */
struct uagraft_can {
    struct uagraft_link link;
    uint8_t *buffer;
    size_t capacity;
    /* As in an address claim, low byte first. */
    uint8_t name[8];
    /* Who has asked since the last doorbell. Its address may change hands, so it gets only one. */
    struct {
        uint8_t address;
        uint8_t seal;
        bool known;
    } caller;
    bool call_waiting;
};

/* Prepares the end of the controller with this NAME. The configuration, whose carrier does not
 * matter, and the buffer must outlive it. Returns false where uagraft_open() would, and if
 * max_items is above UAGRAFT_CAN_MAX_ITEMS. */
bool uagraft_can_open(struct uagraft_can *can, const struct uagraft_config *config, uint64_t name,
                      uint8_t *buffer, size_t size);

/* Call it between two scans, with a Proprietary A message for this controller in the buffer. If
 * that is a request, it is carried out whole and the reply takes its place: send that to `source`,
 * once. Returns the reply's length. With 0 there is none, and the message is as it was. */
size_t uagraft_can_answer(struct uagraft_can *can, uint8_t source, size_t length);

/* Tells the agent that a call waits. It is optional. */
void uagraft_can_ring(struct uagraft_can *can);

/* If a doorbell is due, gives its destination and its data, which fit one frame. */
bool uagraft_can_doorbell(struct uagraft_can *can, uint8_t *destination,
                          uint8_t data[UAGRAFT_CAN_DOORBELL_SIZE]);

#ifdef __cplusplus
}
#endif

#endif
