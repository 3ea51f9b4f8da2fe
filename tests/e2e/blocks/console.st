(* Calls one block at a time, when a test writes its number to `order`. *)

TYPE Boiler :
STRUCT
    level : LREAL;
    count : DINT;
    name : STRING;
    curve : ARRAY[1..4] OF INT;
END_STRUCT
END_TYPE

PROGRAM Main
VAR
    order : INT;
    calls : DINT;
    failed : BOOL;
    errorId : DWORD;
    errors : ARRAY[1..4] OF DWORD;

    url : STRING;
    info : UASessionConnectInfo;
    timeout : TIME := T#60s;
    connection : DWORD;
    uri : STRING := 'urn:test:peer';
    namespace : UINT;
    names : ARRAY[1..4] OF STRING := ['Level', 'Count', 'Name', 'Curve'];
    nodes : ARRAY[1..4] OF UANodeID;
    parts : ARRAY[1..4] OF UANodeAdditionalInfo;
    handles : ARRAY[1..4] OF DWORD;
    count : UINT := 4;
    boiler : Boiler;
    times : ARRAY[1..4] OF DT;
    table : ARRAY[0..5] OF INT := [10, 11, 12, 13, 14, 15];
    i : INT;

    connect : UA_Connect;
    lookUp : UA_NamespaceGetIndexList;
    get : UA_NodeGetHandleList;
    read : UA_ReadList;
    write : UA_WriteList;
    release : UA_NodeReleaseHandleList;
    disconnect : UA_Disconnect;
END_VAR

info.UserIdentityToken.TokenParam2 := 'secret';
FOR i := 1 TO 4 DO
    nodes[i].NamespaceIndex := namespace;
    nodes[i].Identifier := names[i];
    nodes[i].IdentifierType := UAIT_String;
END_FOR

connect(Execute := order = 1, ServerEndpointUrl := url, SessionConnectInfo := info, Timeout := timeout);
lookUp(Execute := order = 2, ConnectionHdl := connection, NamespaceUrisCount := 1, NamespaceUris := uri,
    Timeout := timeout);
get(Execute := order = 3, ConnectionHdl := connection, NodeIDCount := count, NodeIDs := nodes, Timeout := timeout);
read(Execute := order = 4, ConnectionHdl := connection, NodeHdlCount := count, NodeHdls := handles,
    NodeAddInfos := parts, Variables := boiler, Timeout := timeout);
write(Execute := order = 5, ConnectionHdl := connection, NodeHdlCount := count, NodeHdls := handles,
    NodeAddInfos := parts, Variables := boiler, Timeout := timeout);
release(Execute := order = 6, ConnectionHdl := connection, NodeHdlCount := count, NodeHdls := handles,
    Timeout := timeout);
disconnect(Execute := order = 7, ConnectionHdl := connection, Timeout := timeout);

CASE order OF
1:  IF connect.Busy THEN RETURN; END_IF
    failed := connect.Error; errorId := connect.ErrorID;
    connection := connect.ConnectionHdl;
2:  IF lookUp.Busy THEN RETURN; END_IF
    failed := lookUp.Error; errorId := lookUp.ErrorID;
    errors[1] := lookUp.ErrorIDs[0];
    namespace := lookUp.NamespaceIndexes[0];
3:  IF get.Busy THEN RETURN; END_IF
    failed := get.Error; errorId := get.ErrorID; errors := get.NodeErrorIDs;
    handles := get.NodeHdls;
4:  IF read.Busy THEN RETURN; END_IF
    failed := read.Error; errorId := read.ErrorID; errors := read.NodeErrorIDs;
    times := read.TimeStamps;
5:  IF write.Busy THEN RETURN; END_IF
    failed := write.Error; errorId := write.ErrorID; errors := write.NodeErrorIDs;
6:  IF release.Busy THEN RETURN; END_IF
    failed := release.Error; errorId := release.ErrorID; errors := release.NodeErrorIDs;
7:  IF disconnect.Busy THEN RETURN; END_IF
    failed := disconnect.Error; errorId := disconnect.ErrorID;
ELSE
    RETURN;
END_CASE
order := 0;
calls := calls + 1;
END_PROGRAM
