(* How a call ended in this scan: 0 not at all, -1 given up by the script, -2 with a result that
   was never sent, or else with a result that holds this stamp throughout. *)
FUNCTION Ending : DINT
VAR_INPUT
  done, failed : BOOL;
  errorId : DWORD;
  stamp : DINT;
  isWhole : BOOL;
END_VAR
VAR CONSTANT
  TIMED_OUT : DWORD := 16#800A0000;
  EPOCH_CHANGED : DWORD := 16#B0000001;
END_VAR

IF done AND isWhole AND stamp > 0 THEN
  Ending := stamp;
ELSIF failed AND (errorId = TIMED_OUT OR errorId = EPOCH_CHANGED) THEN
  Ending := -1;
ELSIF done OR failed THEN
  Ending := -2;
ELSE
  Ending := 0;
END_IF;
END_FUNCTION
