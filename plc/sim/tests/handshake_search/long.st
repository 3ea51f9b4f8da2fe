(* One instance, whose arguments take two requests and whose results take three slots. *)
PROGRAM Main
VAR
  mail : ARRAY[0..1] OF DINT;
  floatMail : LREAL;
  ask, ended : ARRAY[0..1] OF DINT;

  handles : ARRAY[1..60] OF DWORD;
  got : ARRAY[1..60] OF DINT;
  read : UA_ReadList;
  agree : BOOL;
  i : INT;
END_VAR

FOR i := 1 TO 60 DO
  handles[i] := DINT_TO_DWORD(ask[0]);
END_FOR;
read(Execute := ask[0] <> 0, ConnectionHdl := handles[1], NodeHdlCount := 60, NodeHdls := handles,
     Variables := got, Timeout := T#1s);
agree := TRUE;
FOR i := 2 TO 60 DO
  agree := agree AND got[i] = got[1];
  got[i] := 0;
END_FOR;
ended[0] := Ending(read.Done, read.Error, read.ErrorID, got[1], agree);
got[1] := 0;
END_PROGRAM
