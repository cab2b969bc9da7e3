package main

import (
	"fmt"
	"os"
)

// callTarget is the highest share of a whole run that a warm call from Python may take.
const callTarget = 1.0 / 20

// raceCalls has calls.py time both sides, since a call is no process.
func raceCalls(binary string) (o outcome, err error) {
	script := command([]string{folder + "calls.py", "race", model("single")})
	script.Env, script.Stderr = append(script.Env, "ERGODIC_BINARY="+binary, "PYTHONPATH=host/clients/python"), os.Stderr
	output, err := script.Output()
	if err == nil {
		_, err = fmt.Sscan(string(output), &o.ours, &o.other, &o.ratio, &o.bytes)
	}
	return o, err
}
