// Package spare keeps a second process of this program, started before anyone
// knows its environment, so that the two initialise side by side.
//
// It imports next to nothing, because Go initialises a package after its imports.
package spare

import (
	"os"
	"sync/atomic"
)

// variable marks the spare process.
const variable = "ERGODIC_SPARE"

// A Process waits in [Await] for its environment.
type Process struct {
	*os.Process
	Stdin, Stdout, Stderr *os.File

	path string
}

var waiting atomic.Pointer[Process]

// Start starts the spare process. If that fails there is none, and the usual launch will say why.
func Start() {
	path, err := os.Executable()
	if err != nil || attributes() == nil || waiting.Load() != nil {
		return
	}
	var ours, theirs [3]*os.File
	for i := 0; i < len(ours) && err == nil; i++ {
		if ours[i], theirs[i], err = os.Pipe(); i == 0 {
			ours[i], theirs[i] = theirs[i], ours[i]
		}
		defer theirs[i].Close()
	}
	p := &Process{Stdin: ours[0], Stdout: ours[1], Stderr: ours[2], path: path}
	if err == nil {
		p.Process, err = os.StartProcess(path, []string{path}, &os.ProcAttr{Env: append(os.Environ(), variable+"=1"), Files: theirs[:], Sys: attributes()})
	}
	if err != nil {
		p.Close()
		return
	}
	waiting.Store(p)
}

// Take returns the spare process, with exactly the given environment, if there is one and it runs the program at path.
func Take(path string, environment []string) *Process {
	p := waiting.Load()
	if p == nil || p.path != path || !waiting.CompareAndSwap(p, nil) {
		return nil
	}
	var message []byte
	for _, pair := range environment {
		message = append(append(message, pair...), 0)
	}
	if _, err := p.Stdin.Write(append(message, 0)); err != nil {
		p.end()
		return nil
	}
	return p
}

// Stop ends the spare process if nobody has taken it.
func Stop() {
	if p := waiting.Swap(nil); p != nil {
		p.end()
	}
}

func (p *Process) end() {
	_ = p.Kill()
	_, _ = p.Wait()
	p.Close()
}

// Close closes the pipes.
func (p *Process) Close() {
	for _, pipe := range []*os.File{p.Stdin, p.Stdout, p.Stderr} {
		_ = pipe.Close()
	}
}

// Await returns at once in any process but the spare one, and there when it has been taken.
func Await() {
	if os.Getenv(variable) == "" {
		return
	}
	os.Clearenv()
	buffer, pair, name := make([]byte, 4096), []byte{}, ""
	for {
		n, err := os.Stdin.Read(buffer)
		if err != nil {
			os.Exit(0)
		}
		for _, b := range buffer[:n] {
			switch {
			case b == '=' && name == "":
				name, pair = string(pair), pair[:0]
			case b != 0:
				pair = append(pair, b)
			case name == "":
				return
			default:
				_ = os.Setenv(name, string(pair))
				name, pair = "", pair[:0]
			}
		}
	}
}
