(* An axis follows a target that it reads from another server, until the target passes 200.

   This is the dialect of a legacy controller: one procedure, and blocks that are called by their
   type name. Such a call repeats while its Execute is held. X0 to X4 are the controller's inputs,
   which need no declaration. Set X1, X2 and X3, then pulse X0 to connect. Once the target has
   passed 200, a pulse of X4 disconnects. A call that is held while it has no valid handle, as
   the first read is, fails and is logged. *)
begin procedure
VAR
  _done : BOOL;
  _busy : BOOL;
  _error : BOOL;
  _done1, _busy1, _error1 : BOOL;
  _done2, _busy2, _error2 : BOOL;
  _nodeIDs : UANodeID_ARRAY;
  _connHdl : DWORD;
  _nodeHdls : DWORD;
  _tarPos : REAL;
END_VAR

_nodeIds[0].NamespaceIndex := 2;
_nodeIds[0].Identifier := 'Target';

UA_Connect(Execute := X0, ServerEndpointUrl := '127.0.0.1:4841',
           Done => _done, Busy => _busy, Error => _error, ConnectionHdl => _connHdl);
IF _done AND !_error THEN
  UA_NodeGetHandleList(Execute := X1, ConnectionHdl := _connHdl, NodeIDCount := 1, NodeIDs := _nodeIDs,
                       Done => _done1, Busy => _busy1, Error => _error1, NodeHdls => _nodeHdls);
  WHILE _tarPos <= 200 DO
    UA_ReadList(Execute := X2, ConnectionHdl := _connHdl, NodeIDCount := 1, NodeHdls := _nodeHdls,
                Done => _done1, Busy => _busy1, Error => _error1, Variables => _tarPos);
    MC_MoveAbsolute(Axis := 13, Execute := X3, Position := _tarPos, Velocity := 100.0,
                    Done => _done2, Busy => _busy2, Error => _error2);
  END_WHILE
END_IF
UA_Disconnect(Execute := X4, ConnectionHdl := _connHdl, Done => _done, Busy => _busy, Error => _error);
end procedure
