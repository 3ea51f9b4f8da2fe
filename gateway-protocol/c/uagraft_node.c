/* SPDX-License-Identifier: Apache-2.0 */
#include "uagraft_node.h"

#include <string.h>

#define PGN_ACKNOWLEDGE UINT32_C(0xE800)
#define PGN_REQUEST     UINT32_C(0xEA00)
#define PGN_DATA        UINT32_C(0xEB00)
#define PGN_CONTROL     UINT32_C(0xEC00)
#define PGN_CLAIM       UINT32_C(0xEE00)
/* Without the destination. A broadcast PGN then still matches none of ours. */
#define PGN_MASK UINT32_C(0x3FF00)

#define EVERYONE           255U
#define FIRST_FREE_ADDRESS 128U
#define LAST_FREE_ADDRESS  247U

#define REQUEST_TO_SEND 0x10U
#define CLEAR_TO_SEND   0x11U
#define END_OF_MESSAGE  0x13U
#define ABORT           0xFFU
#define NOT_SUPPORTED   0x01U
#define UNUSED          0xFFU

#define ABORT_BUSY         1U
#define ABORT_NO_RESOURCES 2U
#define ABORT_TIMEOUT      3U
#define ABORT_BAD_SEQUENCE 7U

#define FRAME_SIZE      8U
#define BYTES_PER_FRAME 7U
#define AT_PGN          5U
#define PGN_SIZE        3U
#define USUAL_WINDOW    16U

/* In milliseconds. */
#define CLAIM_TIME        250U
#define LONGEST_DELAY     153U
#define SURVEY_AGAIN_TIME 5000U
#define FRAME_PATIENCE    750U
#define HOLD_PATIENCE     1050U
#define ANSWER_PATIENCE   1250U
/* The standard lets a peer hold a transfer for ever, which would lock the agent out. */
#define LONGEST_TRANSFER 30000U

enum claim_state {
    /* It has asked who is there. */
    SURVEYING,
    /* It has claimed an address, and rivals may object. */
    CLAIMING,
    CLAIMED,
    LOST
};

enum transfer_state {
    IDLE,
    RECEIVING,
    RECEIVED,
    /* The reply's request to send has yet to leave. */
    REPLYING,
    SENDING
};

/* ---- Frames ---- */

static uint32_t get_pgn(const uint8_t *bytes)
{
    return bytes[0] | ((uint32_t)bytes[1] << 8U) | ((uint32_t)bytes[2] << 16U);
}

static void put_pgn(uint8_t *bytes, uint32_t pgn)
{
    for (size_t i = 0; i < PGN_SIZE; i++) {
        bytes[i] = (uint8_t)(pgn >> (8U * i));
    }
}

/* Transfers have the lowest priority, so that they hold up nothing else on the bus. */
static struct uagraft_frame empty_frame(uint32_t pgn, uint8_t source, uint8_t destination)
{
    const uint32_t priority = ((pgn == PGN_DATA) || (pgn == PGN_CONTROL)) ? 7U : 6U;
    struct uagraft_frame frame = {
        .identifier = (priority << 26U) | ((pgn | destination) << 8U) | source,
        .length = FRAME_SIZE,
    };
    memset(frame.data, UNUSED, sizeof frame.data);
    return frame;
}

static struct uagraft_frame control_frame(const struct uagraft_node *node, uint8_t peer,
                                          uint8_t command)
{
    struct uagraft_frame frame = empty_frame(PGN_CONTROL, node->claim.address, peer);
    frame.data[0] = command;
    put_pgn(&frame.data[AT_PGN], UAGRAFT_CAN_PGN);
    return frame;
}

static bool take_frame(struct uagraft_frame *waiting, struct uagraft_frame *frame)
{
    *frame = *waiting;
    waiting->length = 0;
    return frame->length != 0U;
}

/* ---- The address ---- */

static bool can_move(const struct uagraft_node *node)
{
    return (node->identity.name >> 63U) != 0U;
}

static bool is_taken(const struct uagraft_node *node, uint8_t address)
{
    return (node->claim.taken[address / 8U] & (1U << (address % 8U))) != 0U;
}

/* Whatever was under way belonged to the old address. */
static void enter(struct uagraft_node *node, enum claim_state state, uint8_t address, uint32_t now)
{
    node->claim.state = (uint8_t)state;
    node->claim.address = address;
    node->claim.due = true;
    node->claim.since = now;
    node->transfer.state = IDLE;
    node->control.length = 0;
    node->refusal.length = 0;
}

static void survey(struct uagraft_node *node, uint32_t now)
{
    memset(node->claim.taken, 0, sizeof node->claim.taken);
    enter(node, SURVEYING, UAGRAFT_NO_ADDRESS, now);
}

static void claim_free_address(struct uagraft_node *node, uint32_t now)
{
    uint8_t address = node->identity.address;
    for (uint8_t next = FIRST_FREE_ADDRESS; is_taken(node, address); next++) {
        if (!can_move(node) || (next > LAST_FREE_ADDRESS)) {
            enter(node, LOST, UAGRAFT_NO_ADDRESS, now);
            return;
        }
        address = next;
    }
    enter(node, CLAIMING, address, now);
}

static void receive_claim(struct uagraft_node *node, uint8_t source, const uint8_t *data,
                          uint32_t now)
{
    uint64_t rival = 0;
    for (size_t i = FRAME_SIZE; i > 0U; i--) {
        rival = (rival << 8U) | data[i - 1U];
    }
    if ((rival == node->identity.name) || (source >= UAGRAFT_NO_ADDRESS)) {
        return;
    }
    if ((source == node->claim.address) && (rival > node->identity.name)) {
        node->claim.due = true;
        return;
    }
    uint8_t *bits = &node->claim.taken[source / 8U];
    *bits = (uint8_t)(*bits | (1U << (source % 8U)));
    if (source == node->claim.address) {
        claim_free_address(node, now);
    }
}

static void receive_request(struct uagraft_node *node, uint8_t source, uint8_t destination,
                            uint32_t pgn, uint32_t now)
{
    if (pgn == PGN_CLAIM) {
        if ((node->claim.state == LOST) && !node->claim.due) {
            node->claim.since = now;
        }
        node->claim.due = node->claim.due || (node->claim.state != SURVEYING);
    } else if ((destination != EVERYONE) && (node->claim.state == CLAIMED)) {
        node->refusal = empty_frame(PGN_ACKNOWLEDGE, node->claim.address, EVERYONE);
        node->refusal.data[0] = NOT_SUPPORTED;
        node->refusal.data[4] = source;
        put_pgn(&node->refusal.data[AT_PGN], pgn);
    }
}

/* Nodes without an address all send from the same one, and collide if they do so together. */
static uint32_t own_delay(const struct uagraft_node *node)
{
    return uagraft_crc(0, node->can.name, sizeof node->can.name) % (LONGEST_DELAY + 1U);
}

static void keep_claim_time(struct uagraft_node *node, uint32_t now)
{
    const uint32_t waited = node->claim.due ? 0U : (now - node->claim.since);
    if ((node->claim.state == SURVEYING) && (waited >= (CLAIM_TIME + own_delay(node)))) {
        claim_free_address(node, now);
    } else if ((node->claim.state == CLAIMING) && (waited >= CLAIM_TIME)) {
        node->claim.state = CLAIMED;
    } else if ((node->claim.state == LOST) && can_move(node) && (waited >= SURVEY_AGAIN_TIME)) {
        survey(node, now);
    }
}

static bool transmit_claim(struct uagraft_node *node, struct uagraft_frame *frame, uint32_t now)
{
    const bool is_early =
        (node->claim.state == LOST) && ((now - node->claim.since) < own_delay(node));
    if (!node->claim.due || is_early) {
        return false;
    }
    if (node->claim.state == SURVEYING) {
        *frame = empty_frame(PGN_REQUEST, UAGRAFT_NO_ADDRESS, EVERYONE);
        put_pgn(frame->data, PGN_CLAIM);
        frame->length = PGN_SIZE;
    } else {
        *frame = empty_frame(PGN_CLAIM, node->claim.address, EVERYONE);
        memcpy(frame->data, node->can.name, FRAME_SIZE);
    }
    node->claim.due = false;
    node->claim.since = now;
    return true;
}

/* ---- Transfers ---- */

static uint16_t frames_of(uint16_t size)
{
    return (uint16_t)((size + (BYTES_PER_FRAME - 1U)) / BYTES_PER_FRAME);
}

static uint16_t smaller(size_t one, size_t other)
{
    return (uint16_t)((one < other) ? one : other);
}

static void expect_within(struct uagraft_node *node, uint16_t patience, uint32_t now)
{
    node->transfer.patience = patience;
    node->transfer.since = now;
}

static void abort_transfer(struct uagraft_node *node, uint8_t reason)
{
    node->control = control_frame(node, node->transfer.peer, ABORT);
    node->control.data[1] = reason;
    node->transfer.state = IDLE;
}

/* A request to send, or the acknowledgement of the end. */
static struct uagraft_frame size_frame(const struct uagraft_node *node, uint8_t command)
{
    struct uagraft_frame frame = control_frame(node, node->transfer.peer, command);
    frame.data[1] = (uint8_t)node->transfer.size;
    frame.data[2] = (uint8_t)(node->transfer.size >> 8U);
    frame.data[3] = (uint8_t)frames_of(node->transfer.size);
    return frame;
}

/* Where the bytes of the next data frame lie in the buffer, and how many they are. */
static uint8_t *next_bytes(const struct uagraft_node *node, size_t *length)
{
    const size_t offset = (size_t)(node->transfer.next - 1U) * BYTES_PER_FRAME;
    *length = smaller(node->transfer.size - offset, BYTES_PER_FRAME);
    return &node->can.buffer[offset];
}

static void clear_to_send(struct uagraft_node *node, uint32_t now)
{
    const uint16_t next = node->transfer.next;
    const uint16_t count =
        smaller(node->transfer.window, frames_of(node->transfer.size) + 1U - next);
    node->transfer.last = (uint16_t)(next + count - 1U);
    node->control = control_frame(node, node->transfer.peer, CLEAR_TO_SEND);
    node->control.data[1] = (uint8_t)count;
    node->control.data[2] = (uint8_t)next;
    expect_within(node, ANSWER_PATIENCE, now);
}

/* A peer that asks anew has given up its last request, so that and its reply are dropped. There is
 * no abort for them: it would have the same PGN as the new transfer, and end that too. */
static void receive_request_to_send(struct uagraft_node *node, uint8_t source, const uint8_t *data,
                                    uint32_t now)
{
    const uint16_t size = (uint16_t)(data[1] | ((unsigned)data[2] << 8U));
    const bool is_busy = (node->transfer.state != IDLE) && (node->transfer.peer != source);
    const bool is_welcome = (get_pgn(&data[AT_PGN]) == UAGRAFT_CAN_PGN) && (size > FRAME_SIZE) &&
                            (size <= node->can.capacity) && (data[3] == frames_of(size));
    if (is_busy || !is_welcome) {
        node->refusal = control_frame(node, source, ABORT);
        node->refusal.data[1] = is_busy ? ABORT_BUSY : ABORT_NO_RESOURCES;
        memcpy(&node->refusal.data[AT_PGN], &data[AT_PGN], PGN_SIZE);
        return;
    }
    node->transfer.state = RECEIVING;
    node->transfer.peer = source;
    node->transfer.size = size;
    node->transfer.next = 1;
    node->transfer.window =
        (uint8_t)smaller(node->identity.window, (data[4] == 0U) ? UNUSED : data[4]);
    node->transfer.began = now;
    clear_to_send(node, now);
}

static void receive_data(struct uagraft_node *node, const uint8_t *data, uint32_t now)
{
    /* CAN doubles a frame whose last bit only its sender saw disturbed. */
    if ((data[0] + 1U) == node->transfer.next) {
        return;
    }
    if (data[0] != node->transfer.next) {
        abort_transfer(node, ABORT_BAD_SEQUENCE);
        return;
    }
    size_t length = 0;
    uint8_t *bytes = next_bytes(node, &length);
    memcpy(bytes, &data[1], length);
    node->transfer.next++;
    if (node->transfer.next > frames_of(node->transfer.size)) {
        node->control = size_frame(node, END_OF_MESSAGE);
        node->transfer.state = RECEIVED;
    } else if (node->transfer.next > node->transfer.last) {
        clear_to_send(node, now);
    } else {
        expect_within(node, FRAME_PATIENCE, now);
    }
}

/* It may ask for earlier frames again, or for none, which holds the transfer. */
static void receive_clear_to_send(struct uagraft_node *node, uint8_t count, uint8_t next,
                                  uint32_t now)
{
    const uint16_t frames = frames_of(node->transfer.size);
    if (count == 0U) {
        node->transfer.last = 0;
        expect_within(node, HOLD_PATIENCE, now);
    } else if ((next == 0U) || (next > frames)) {
        abort_transfer(node, ABORT_BAD_SEQUENCE);
    } else {
        node->transfer.next = next;
        node->transfer.last = smaller(frames, (size_t)next + count - 1U);
        expect_within(node, ANSWER_PATIENCE, now);
    }
}

static void receive_control(struct uagraft_node *node, uint8_t source, const uint8_t *data,
                            uint32_t now)
{
    const bool is_ours =
        (source == node->transfer.peer) && (get_pgn(&data[AT_PGN]) == UAGRAFT_CAN_PGN);
    const bool is_sending = is_ours && (node->transfer.state == SENDING);
    if (data[0] == REQUEST_TO_SEND) {
        receive_request_to_send(node, source, data, now);
    } else if (is_sending && (data[0] == CLEAR_TO_SEND)) {
        receive_clear_to_send(node, data[1], data[2], now);
    } else if ((is_sending && (data[0] == END_OF_MESSAGE)) || (is_ours && (data[0] == ABORT))) {
        node->transfer.state = IDLE;
        node->control.length = 0;
    }
}

static void keep_transfer_time(struct uagraft_node *node, uint32_t now)
{
    const bool is_waiting =
        (node->transfer.state == RECEIVING) || (node->transfer.state == SENDING);
    if (is_waiting && (((now - node->transfer.since) > node->transfer.patience) ||
                       ((now - node->transfer.began) > LONGEST_TRANSFER))) {
        abort_transfer(node, ABORT_TIMEOUT);
    }
}

static bool transmit_reply(struct uagraft_node *node, struct uagraft_frame *frame, uint32_t now)
{
    if (node->transfer.state == REPLYING) {
        *frame = size_frame(node, REQUEST_TO_SEND);
        node->transfer.state = SENDING;
        node->transfer.next = 1;
        node->transfer.last = 0;
        node->transfer.began = now;
    } else if ((node->transfer.state == SENDING) && (node->transfer.next <= node->transfer.last)) {
        size_t length = 0;
        const uint8_t *bytes = next_bytes(node, &length);
        *frame = empty_frame(PGN_DATA, node->claim.address, node->transfer.peer);
        frame->data[0] = (uint8_t)node->transfer.next++;
        memcpy(&frame->data[1], bytes, length);
    } else {
        return false;
    }
    expect_within(node, ANSWER_PATIENCE, now);
    return true;
}

static bool transmit_doorbell(struct uagraft_node *node, struct uagraft_frame *frame)
{
    uint8_t destination = 0;
    uint8_t data[UAGRAFT_CAN_DOORBELL_SIZE];
    if (!uagraft_can_doorbell(&node->can, &destination, data)) {
        return false;
    }
    *frame = empty_frame(UAGRAFT_CAN_PGN, node->claim.address, destination);
    memcpy(frame->data, data, sizeof data);
    return true;
}

/* ---- The node ---- */

bool uagraft_node_open(struct uagraft_node *node, const struct uagraft_config *config,
                       struct uagraft_identity identity, uint8_t *buffer, size_t size)
{
    *node = (struct uagraft_node){.identity = identity};
    if (identity.window == 0U) {
        node->identity.window = USUAL_WINDOW;
    }
    if (can_move(node)) {
        survey(node, 0);
    } else {
        enter(node, CLAIMING, identity.address, 0);
    }
    return (identity.address < UAGRAFT_NO_ADDRESS) &&
           uagraft_can_open(&node->can, config, identity.name, buffer, size);
}

uint8_t uagraft_node_address(const struct uagraft_node *node)
{
    return (node->claim.state == CLAIMED) ? node->claim.address : UAGRAFT_NO_ADDRESS;
}

void uagraft_node_receive(struct uagraft_node *node, const struct uagraft_frame *frame,
                          uint32_t now)
{
    const uint32_t pgn = (frame->identifier >> 8U) & PGN_MASK;
    const uint8_t destination = (uint8_t)(frame->identifier >> 8U);
    const uint8_t source = (uint8_t)frame->identifier;
    const bool is_full = frame->length == FRAME_SIZE;
    const bool is_to_us =
        (destination == node->claim.address) && (destination < UAGRAFT_NO_ADDRESS);
    const bool is_transfer = is_full && is_to_us && (source < UAGRAFT_NO_ADDRESS);
    /* A request to send may come before the claim has settled. Until it is answered, any data is
     * for the address's last holder. */
    const bool expects_data = (node->transfer.state == RECEIVING) &&
                              (source == node->transfer.peer) && (node->control.length == 0U);

    if ((pgn == PGN_CLAIM) && is_full) {
        receive_claim(node, source, frame->data, now);
    } else if ((pgn == PGN_REQUEST) && (frame->length >= PGN_SIZE) &&
               (is_to_us || (destination == EVERYONE))) {
        receive_request(node, source, destination, get_pgn(frame->data), now);
    } else if ((pgn == PGN_CONTROL) && is_transfer) {
        receive_control(node, source, frame->data, now);
    } else if ((pgn == PGN_DATA) && is_transfer && expects_data) {
        receive_data(node, frame->data, now);
    }
}

bool uagraft_node_serve(struct uagraft_node *node)
{
    if (node->transfer.state != RECEIVED) {
        return false;
    }
    node->transfer.size =
        (uint16_t)uagraft_can_answer(&node->can, node->transfer.peer, node->transfer.size);
    node->transfer.state = (node->transfer.size == 0U) ? IDLE : REPLYING;
    return node->transfer.state == REPLYING;
}

bool uagraft_node_transmit(struct uagraft_node *node, struct uagraft_frame *frame, uint32_t now)
{
    keep_claim_time(node, now);
    keep_transfer_time(node, now);
    if (transmit_claim(node, frame, now)) {
        return true;
    }
    return (node->claim.state == CLAIMED) &&
           (take_frame(&node->control, frame) || take_frame(&node->refusal, frame) ||
            transmit_doorbell(node, frame) || transmit_reply(node, frame, now));
}

void uagraft_node_ring(struct uagraft_node *node)
{
    uagraft_can_ring(&node->can);
}
