/* The benchmarks' open62541 server, on a free loopback port. It prints its URL.
 *
 *     plain DEVICES TAGS CERTIFICATE KEY CYCLE_MS
 *
 * Device n has the writable Doubles t0, t1 and so on in the namespace urn:uagraft:dn. With a cycle
 * other than 0, all of them change in each. Three arrays are like the rates of our seed drill.
 * It takes any client, with or without encryption.
 */

#include <open62541/plugin/certificategroup_default.h>
#include <open62541/plugin/log_stdout.h>
#include <open62541/server.h>
#include <open62541/server_config_default.h>

#include <stdio.h>
#include <stdlib.h>

#include "peer.h"

enum {
    LONGEST_NAME = 80,
    BINS = 3,
    SECTIONS = 400
};

static UA_NodeId *changing;
static size_t changing_count;

static void change_all(UA_Server *server, void *context)
{
    static UA_Double count;
    UA_DataValue value = {.hasValue = true, .hasSourceTimestamp = true};
    value.sourceTimestamp = UA_DateTime_now();
    count++;
    UA_Variant_setScalar(&value.value, &count, &UA_TYPES[UA_TYPES_DOUBLE]);
    for (size_t at = 0; at < changing_count; at++) {
        CHECK(UA_Server_writeDataValue(server, changing[at], value));
    }
}

static void add_device(UA_Server *server, int device, int tags)
{
    char name[LONGEST_NAME];
    snprintf(name, sizeof name, "urn:uagraft:d%d", device);
    UA_UInt16 index = UA_Server_addNamespace(server, name);
    UA_NodeId parent = UA_NODEID_NUMERIC(index, 1);
    CHECK(UA_Server_addObjectNode(server, parent, UA_NS0ID(OBJECTSFOLDER), UA_NS0ID(ORGANIZES),
                                  UA_QUALIFIEDNAME(index, name), UA_NS0ID(BASEOBJECTTYPE),
                                  UA_ObjectAttributes_default, NULL, NULL));
    UA_Double value = 1.5;
    UA_VariableAttributes attributes = UA_VariableAttributes_default;
    UA_Variant_setScalar(&attributes.value, &value, &UA_TYPES[UA_TYPES_DOUBLE]);
    attributes.dataType = UA_TYPES[UA_TYPES_DOUBLE].typeId;
    attributes.accessLevel = UA_ACCESSLEVELMASK_READ | UA_ACCESSLEVELMASK_WRITE;
    for (int tag = 0; tag < tags; tag++) {
        snprintf(name, sizeof name, "t%d", tag);
        CHECK(UA_Server_addVariableNode(server, UA_NODEID_STRING(index, name), parent,
                                        UA_NS0ID(HASCOMPONENT), UA_QUALIFIEDNAME(index, name),
                                        UA_NS0ID(BASEDATAVARIABLETYPE), attributes, NULL,
                                        changing ? &changing[changing_count++] : NULL));
    }
}

static void add_rates(UA_Server *server)
{
    static UA_Double rates[SECTIONS];
    UA_UInt16 index = UA_Server_addNamespace(server, "urn:uagraft:isobus");
    UA_VariableAttributes attributes = UA_VariableAttributes_default;
    UA_Variant_setArray(&attributes.value, rates, SECTIONS, &UA_TYPES[UA_TYPES_DOUBLE]);
    attributes.dataType = UA_TYPES[UA_TYPES_DOUBLE].typeId;
    attributes.accessLevel = UA_ACCESSLEVELMASK_READ | UA_ACCESSLEVELMASK_WRITE;
    for (int bin = 1; bin <= BINS; bin++) {
        char name[LONGEST_NAME];
        snprintf(name, sizeof name, "A008800000000012.TC.Boom1.Bin%d.ApplicationRate.SetpointValue",
                 bin);
        CHECK(UA_Server_addVariableNode(
            server, UA_NODEID_STRING(index, name), UA_NS0ID(OBJECTSFOLDER), UA_NS0ID(ORGANIZES),
            UA_QUALIFIEDNAME(index, name), UA_NS0ID(BASEDATAVARIABLETYPE), attributes, NULL, NULL));
    }
}

int main(int count, char **arguments)
{
    if (count != 6) {
        return 2;
    }
    int devices = atoi(arguments[1]), tags = atoi(arguments[2]), cycle = atoi(arguments[5]);
    UA_ByteString certificate = load(arguments[3]), key = load(arguments[4]);
    static UA_Logger logger;
    logger = UA_Log_Stdout_withLevel(UA_LOGLEVEL_FATAL);
    UA_ServerConfig config = {.logging = &logger};
    CHECK(UA_ServerConfig_setDefaultWithSecurityPolicies(&config, 0, &certificate, &key, NULL, 0,
                                                         NULL, 0, NULL, 0));
    UA_CertificateGroup_AcceptAll(&config.secureChannelPKI);
    UA_CertificateGroup_AcceptAll(&config.sessionPKI);
    config.applicationDescription.applicationUri = UA_STRING_ALLOC("urn:test:plain");
    config.serverUrls[0] = UA_STRING_ALLOC("opc.tcp://127.0.0.1:0");
    config.publishingIntervalLimits.min = 10;
    config.samplingIntervalLimits.min = 0;
    config.maxNotificationsPerPublish = 10000;
    UA_Server *server = UA_Server_newWithConfig(&config);

    changing = cycle ? calloc((size_t)devices * (size_t)tags, sizeof *changing) : NULL;
    for (int device = 0; device < devices; device++) {
        add_device(server, device, tags);
    }
    add_rates(server);
    if (cycle) {
        CHECK(UA_Server_addRepeatedCallback(server, change_all, NULL, cycle, NULL));
    }
    serve(server);
}
