/* SPDX-License-Identifier: Apache-2.0 */
#include "uagraft_can.h"

#include <string.h>

/* The marker is NO_COMMAND, and then a seal. */
#define NO_COMMAND   0xFFU
#define SEAL_UNNAMED 0x55U
#define SEAL_NAMED   0x4EU
#define AT_SEAL      1U
#define CRC_SIZE     4U

#define SENDER_CONTROLLER 0x43U
#define TYPE_DOORBELL     0x02U

bool uagraft_can_open(struct uagraft_can *can, const struct uagraft_config *config, uint64_t name,
                      uint8_t *buffer, size_t size)
{
    *can = (struct uagraft_can){.buffer = buffer, .capacity = size};
    for (size_t i = 0; i < sizeof can->name; i++) {
        can->name[i] = (uint8_t)(name >> (8U * i));
    }
    return (size >= UAGRAFT_CAN_MARKER_SIZE) && (config->max_items <= UAGRAFT_CAN_MAX_ITEMS) &&
           uagraft_open(&can->link, config, &buffer[UAGRAFT_CAN_MARKER_SIZE],
                        size - UAGRAFT_CAN_MARKER_SIZE);
}

/* Works out the CRC of a marker and its packet. */
static void put_crc(const struct uagraft_can *can, const uint8_t *data, size_t length,
                    uint8_t bytes[CRC_SIZE])
{
    const size_t name_size = (data[AT_SEAL] == SEAL_NAMED) ? sizeof can->name : 0U;
    const uint32_t crc = uagraft_crc(uagraft_crc(0, can->name, name_size), data, length);
    for (size_t i = 0; i < CRC_SIZE; i++) {
        bytes[i] = (uint8_t)(crc >> (8U * i));
    }
}

static bool is_sealed(const struct uagraft_can *can, size_t length)
{
    const uint8_t *data = can->buffer;
    uint8_t crc[CRC_SIZE];
    if ((length < (UAGRAFT_CAN_MARKER_SIZE + UAGRAFT_OVERHEAD)) || (length > can->capacity) ||
        (data[0] != NO_COMMAND) ||
        ((data[AT_SEAL] != SEAL_UNNAMED) && (data[AT_SEAL] != SEAL_NAMED))) {
        return false;
    }
    put_crc(can, data, length - CRC_SIZE, crc);
    return memcmp(crc, &data[length - CRC_SIZE], CRC_SIZE) == 0;
}

size_t uagraft_can_answer(struct uagraft_can *can, uint8_t source, size_t length)
{
    if (!is_sealed(can, length)) {
        return 0;
    }
    const size_t reply =
        uagraft_answer_packet(&can->link, length - UAGRAFT_CAN_MARKER_SIZE - CRC_SIZE);
    if (reply == 0U) {
        return 0;
    }
    can->caller.address = source;
    can->caller.seal = can->buffer[AT_SEAL];
    can->caller.known = true;

    /* The request's marker is still in place. */
    const size_t covered = UAGRAFT_CAN_MARKER_SIZE + reply;
    put_crc(can, can->buffer, covered, &can->buffer[covered]);
    return covered + CRC_SIZE;
}

void uagraft_can_ring(struct uagraft_can *can)
{
    can->call_waiting = true;
}

bool uagraft_can_doorbell(struct uagraft_can *can, uint8_t *destination,
                          uint8_t data[UAGRAFT_CAN_DOORBELL_SIZE])
{
    if (!can->call_waiting || !can->caller.known) {
        return false;
    }
    const uint8_t covered[] = {NO_COMMAND, can->caller.seal, SENDER_CONTROLLER, TYPE_DOORBELL};
    memcpy(data, covered, sizeof covered);
    put_crc(can, covered, sizeof covered, &data[sizeof covered]);
    *destination = can->caller.address;
    can->call_waiting = false;
    can->caller.known = false;
    return true;
}
