/* An open62541 server on a free loopback port, which prints its URL. In Objects it has:
 *
 *     Tank         an object that reports events
 *       Level      a writable Double, with its history
 *       Outlet     a structure of a Double and a NodeId, which is that of Level
 *       Alarm      a method that raises an event with the severity given, and returns that plus 1
 *
 * It takes 50 nodes in a request and gives 5 references at a time, as small servers do. */

#include <open62541/plugin/historydata/history_data_backend_memory.h>
#include <open62541/plugin/historydata/history_data_gathering_default.h>
#include <open62541/plugin/historydata/history_database_default.h>
#include <open62541/plugin/log_stdout.h>
#include <open62541/server.h>
#include <open62541/server_config_default.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include "peer.h"

#define OURS(number) UA_NODEID_NUMERIC(2, number)
#define NAME(text)   UA_QUALIFIEDNAME(2, text)

enum {
    TANK = 1,
    LEVEL,
    OUTLET,
    ALARM,
    OUTLET_TYPE,
    OUTLET_ENCODING
};

typedef struct {
    UA_Double width;
    UA_NodeId sensor;
} Outlet;

static UA_StatusCode alarm_called(UA_Server *server, const UA_NodeId *session,
                                  void *session_context, const UA_NodeId *method,
                                  void *method_context, const UA_NodeId *object,
                                  void *object_context, size_t input_count,
                                  const UA_Variant *inputs, size_t output_count,
                                  UA_Variant *outputs)
{
    UA_UInt16 severity = *(UA_UInt16 *)inputs[0].data;
    CHECK(UA_Server_createEvent(server, *object, UA_NS0ID(BASEEVENTTYPE), severity,
                                UA_LOCALIZEDTEXT("en", "Overflow"), NULL, NULL, NULL));
    severity++;
    return UA_Variant_setScalarCopy(outputs, &severity, &UA_TYPES[UA_TYPES_UINT16]);
}

static void add_variable(UA_Server *server, UA_UInt32 number, char *name, void *value,
                         const UA_DataType *type)
{
    UA_VariableAttributes attributes = UA_VariableAttributes_default;
    UA_Variant_setScalar(&attributes.value, value, type);
    attributes.dataType = type->typeId;
    attributes.valueRank = UA_VALUERANK_SCALAR;
    attributes.historizing = number == LEVEL;
    attributes.accessLevel = UA_ACCESSLEVELMASK_READ | UA_ACCESSLEVELMASK_WRITE |
                             (number == LEVEL ? UA_ACCESSLEVELMASK_HISTORYREAD : 0);
    CHECK(UA_Server_addVariableNode(server, OURS(number), OURS(TANK), UA_NS0ID(HASCOMPONENT),
                                    NAME(name), UA_NS0ID(BASEDATAVARIABLETYPE), attributes, NULL,
                                    NULL));
}

static void add_outlet(UA_Server *server)
{
    UA_DataTypeMember members[] = {
        {.memberName = "Width", .memberType = &UA_TYPES[UA_TYPES_DOUBLE]},
        {.memberName = "Sensor", .memberType = &UA_TYPES[UA_TYPES_NODEID]},
    };
    UA_DataType type = {
        .typeName = "Outlet",
        .typeId = OURS(OUTLET_TYPE),
        .binaryEncodingId = OURS(OUTLET_ENCODING),
        .memSize = sizeof(Outlet),
        .typeKind = UA_DATATYPEKIND_STRUCTURE,
        .membersSize = 2,
        .members = members,
    };
    CHECK(UA_Server_addDataType(server, UA_NS0ID(STRUCTURE), &type));
    CHECK(UA_Server_addDataTypeNode(server, type.typeId, UA_NS0ID(STRUCTURE), UA_NS0ID(HASSUBTYPE),
                                    NAME("Outlet"), UA_DataTypeAttributes_default, NULL, NULL));
    CHECK(UA_Server_addObjectNode(server, type.binaryEncodingId, UA_NODEID_NULL, UA_NODEID_NULL,
                                  UA_QUALIFIEDNAME(0, "Default Binary"),
                                  UA_NS0ID(DATATYPEENCODINGTYPE), UA_ObjectAttributes_default, NULL,
                                  NULL));
    CHECK(UA_Server_addReference(server, type.typeId, UA_NS0ID(HASENCODING),
                                 UA_EXPANDEDNODEID_NODEID(type.binaryEncodingId), true));
    Outlet outlet = {0.25, OURS(LEVEL)};
    add_variable(server, OUTLET, "Outlet", &outlet, UA_Server_findDataType(server, &type.typeId));
}

static void add_alarm(UA_Server *server)
{
    UA_Argument number = {
        .name = UA_STRING("Severity"),
        .dataType = UA_TYPES[UA_TYPES_UINT16].typeId,
        .valueRank = UA_VALUERANK_SCALAR,
    };
    CHECK(UA_Server_addMethodNode(server, OURS(ALARM), OURS(TANK), UA_NS0ID(HASCOMPONENT),
                                  NAME("Alarm"), UA_MethodAttributes_default, alarm_called, 1,
                                  &number, 1, &number, NULL, NULL));
}

int main(void)
{
    static UA_Logger logger;
    logger = UA_Log_Stdout_withLevel(UA_LOGLEVEL_FATAL);
    UA_ServerConfig config = {.logging = &logger};
    CHECK(UA_ServerConfig_setMinimal(&config, 0, NULL));
    UA_String_clear(&config.serverUrls[0]);
    config.serverUrls[0] = UA_STRING_ALLOC("opc.tcp://127.0.0.1:0");
    config.maxNodesPerBrowse = config.maxNodesPerRead = 50;
    config.maxReferencesPerNode = 5;
    UA_HistoryDataGathering gathering = UA_HistoryDataGathering_Default(1);
    config.historyDatabase = UA_HistoryDatabase_default(gathering);
    UA_Server *server = UA_Server_newWithConfig(&config);
    UA_Server_addNamespace(server, "urn:test:c");

    UA_ObjectAttributes tank = UA_ObjectAttributes_default;
    tank.eventNotifier = UA_EVENTNOTIFIER_SUBSCRIBE_TO_EVENT;
    CHECK(UA_Server_addObjectNode(server, OURS(TANK), UA_NS0ID(OBJECTSFOLDER), UA_NS0ID(ORGANIZES),
                                  NAME("Tank"), UA_NS0ID(BASEOBJECTTYPE), tank, NULL, NULL));
    UA_Double level = 1.5;
    add_variable(server, LEVEL, "Level", &level, &UA_TYPES[UA_TYPES_DOUBLE]);
    UA_HistorizingNodeIdSettings history = {
        .historizingBackend = UA_HistoryDataBackend_Memory(1, 100),
        .maxHistoryDataResponseSize = 2,
        .historizingUpdateStrategy = UA_HISTORIZINGUPDATESTRATEGY_VALUESET,
    };
    UA_NodeId level_id = OURS(LEVEL);
    CHECK(gathering.registerNodeId(server, gathering.context, &level_id, history));
    add_outlet(server);
    add_alarm(server);

    serve(server);
}
