package spare

import (
	"sync/atomic"
	"syscall"
)

// variable marks the spare process.
const variable = "ERGODIC_SPARE"

var waiting atomic.Pointer[Process]

// Start starts the spare process. If that fails there is none, and the usual launch will say why.
func Start() {
	var name [1024]byte
	length, err := syscall.Readlink("/proc/self/exe", name[:])
	if err != nil || waiting.Load() != nil {
		return
	}
	var pipes [3][2]int
	for i := range pipes {
		if syscall.Pipe2(pipes[i][:], syscall.O_CLOEXEC) != nil {
			return // the program will not get far without descriptors
		}
	}
	p := &Process{Stdin: pipes[0][1], Stdout: pipes[1][0], Stderr: pipes[2][0], path: string(name[:length])}
	theirs := []uintptr{uintptr(pipes[0][0]), uintptr(pipes[1][1]), uintptr(pipes[2][1])}
	// The attributes are those of any plugin. The signal comes when the starting thread ends, which is the program's first.
	p.PID, err = syscall.ForkExec(p.path, []string{p.path}, &syscall.ProcAttr{
		Env: append(syscall.Environ(), variable+"=1"), Files: theirs, Sys: &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL},
	})
	for _, descriptor := range theirs {
		_ = syscall.Close(int(descriptor))
	}
	if err != nil {
		p.close()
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
	// A read that blocks would hold a processor until the runtime notices, up to 10 ms later.
	_, _ = syscall.SetNonblock(p.Stdout, true), syscall.SetNonblock(p.Stderr, true)
	var message []byte
	for _, pair := range environment {
		message = append(append(message, pair...), 0)
	}
	if n, _ := syscall.Write(p.Stdin, append(message, 0)); n <= len(message) {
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
	_ = syscall.Kill(p.PID, syscall.SIGKILL)
	_, _ = syscall.Wait4(p.PID, nil, 0, nil)
	p.close()
}

func (p *Process) close() {
	for _, descriptor := range []int{p.Stdin, p.Stdout, p.Stderr} {
		_ = syscall.Close(descriptor)
	}
}

// Await returns at once in any process but the spare one. There it prepares, and returns when the process has been taken.
func Await(prepare func()) {
	if _, spare := syscall.Getenv(variable); !spare {
		return
	}
	prepare()
	syscall.Clearenv()
	buffer, field, name := make([]byte, 4096), []byte{}, ""
	for {
		n, _ := syscall.Read(0, buffer)
		if n <= 0 {
			syscall.Exit(0)
		}
		for _, b := range buffer[:n] {
			switch {
			case b == '=' && name == "":
				name, field = string(field), field[:0]
			case b != 0:
				field = append(field, b)
			case name == "":
				return
			default:
				_ = syscall.Setenv(name, string(field))
				name, field = "", field[:0]
			}
		}
	}
}
