package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// inherited lists the variables that a plugin receives: what a program needs
// in order to run at all, and the Go runtime's settings. None holds a secret.
var inherited = []string{
	"PATH", "TMPDIR", "TMP", "TEMP", "SYSTEMROOT", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH",
	"GOMAXPROCS", "GOGC", "GOMEMLIMIT", "GODEBUG", "GOTRACEBACK", "GOCOVERDIR", "GORACE",
}

// A child is the operating system's process, as go-plugin's runner.Runner.
// Unlike go-plugin's own, it finds the handshake among other output, and dies with the host.
type child struct {
	starting context.Context
	command  *exec.Cmd
	output   *output
	// folder holds the socket until the host has connected.
	folder  string
	tidying sync.WaitGroup
	// lifeline is the plugin's standard input. It closes when the host ends, however that happens.
	lifeline io.Closer

	handshake        string
	network, address string
	exited           chan struct{}
}

func newChild(starting context.Context, binary Binary, pool *Pool) *child {
	c := &child{starting: starting, command: exec.Command(binary.Path), exited: make(chan struct{})}
	c.output = &output{log: func(line []byte) { pool.log(binary.Name, line) }}
	for _, name := range inherited {
		if value, ok := os.LookupEnv(name); ok {
			c.command.Env = append(c.command.Env, name+"="+value)
		}
	}
	c.command.Env = append(append(c.command.Env, wire.LifelineVariable+"=stdin"), binary.Env...)
	c.command.SysProcAttr = processAttributes()
	c.command.WaitDelay = stopGrace // a process that the plugin started may hold its pipes open
	return c
}

// handshakeLine is go-plugin's: its version, ours, and where the plugin listens.
var handshakeLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`1\|(\d+)\|(?:unix|tcp)\|.*`) })

// Start returns once the plugin has announced a protocol that the host speaks.
func (c *child) Start(context.Context) error {
	announced, flooded := make(chan []string, 1), make(chan struct{})
	printed, waiting := 0, true
	stdout := c.output.stream(func(line []byte) []byte {
		if !waiting {
			return line
		}
		if strings.Contains(string(line), "|") {
			if match := handshakeLine().FindStringSubmatch(string(line)); match != nil {
				waiting = false
				announced <- match
				return line[:len(line)-len(match[0])]
			}
		}
		if printed += len(line) + 1; printed > limits.OutputBeforeHandshake {
			waiting = false
			close(flooded)
		}
		return line
	})
	if err := c.run(stdout, c.output.stream(nil)); err != nil {
		return explainStart(c.command.Path, err)
	}
	handshakeLine() // compiled while the plugin starts
	go wire.WarmUp()
	select {
	case match := <-announced:
		c.handshake = match[0]
		return checkProtocol(match[1])
	case <-flooded:
		return c.withOutput(fmt.Sprintf("it printed more than %s and no handshake. %s", limits.Size(limits.OutputBeforeHandshake), notAPlugin))
	case <-c.starting.Done():
		return c.withOutput(context.Cause(c.starting).Error())
	case <-c.exited:
	}
	if c.output.crashed() {
		return c.withOutput("it " + c.fate())
	}
	return c.withOutput(fmt.Sprintf("it %s and sent no handshake. %s", c.fate(), notAPlugin))
}

const notAPlugin = "Check that the file is an Ergodic plugin: a program whose main calls sdk.Serve"

// run starts the process, and closes c.exited when it and all that it started are gone.
func (c *child) run(stdout, stderr *lineWriter) (err error) {
	c.command.Stdout, c.command.Stderr = stdout, stderr
	if c.lifeline, err = c.command.StdinPipe(); err != nil {
		return err
	}
	started := make(chan error)
	go func() {
		defer close(c.exited)
		// Linux kills the child when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := c.command.Start()
		if started <- err; err == nil {
			_ = c.command.Wait() // fate reads the status
			killGroup(c.command.Process)
			stdout.flush()
			stderr.flush()
		}
	}()
	return <-started
}

func explainStart(path string, err error) error {
	_, statErr := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s may not be executed. Run chmod +x on it, and keep it off file systems mounted noexec", path)
	case errors.Is(err, syscall.ENOEXEC):
		return fmt.Errorf("%s is not a program for %s/%s. Build the plugin with go build on this machine", path, runtime.GOOS, runtime.GOARCH)
	case errors.Is(err, fs.ErrNotExist) && statErr == nil:
		return fmt.Errorf("%s needs an interpreter or a loader that this machine lacks", path)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s does not exist. Build the plugin with go build, or correct its path", path)
	}
	return err
}

func checkProtocol(announced string) error {
	switch version, _ := strconv.Atoi(announced); {
	case version > wire.Version:
		return fmt.Errorf("it speaks protocol %d, and this ergodic speaks protocol %d. Upgrade ergodic, or use an older version of the plugin", version, wire.Version)
	case version < wire.Version:
		return fmt.Errorf("it speaks protocol %d, and this ergodic speaks protocol %d. Upgrade the plugin: rebuild it with a newer SDK", version, wire.Version)
	}
	return nil
}

func (c *child) PluginToHost(network, address string) (string, string, error) {
	if network == "tcp" {
		if host, _, _ := net.SplitHostPort(address); !mutualTLS || !net.ParseIP(host).IsLoopback() {
			return "", "", fmt.Errorf("it listens on TCP at %s, which others could reach. A plugin must use the private socket that go-plugin gives it", address)
		}
	}
	c.network, c.address = network, address
	return network, address, nil
}

// dial connects and removes the socket file at once, so that not even a killed host leaves it behind.
func (c *child) dial(ctx context.Context, _ string) (net.Conn, error) {
	defer c.tidying.Go(func() { _ = os.RemoveAll(c.folder) })
	return new(net.Dialer).DialContext(ctx, c.network, c.address)
}

// kill ends the process by force, and returns once it is gone.
func (c *child) kill() {
	if c.command.Process != nil && !c.endsWithin(0) {
		killGroup(c.command.Process)
		<-c.exited
	}
}

func (c *child) endsWithin(d time.Duration) bool {
	select {
	case <-c.exited:
		return true
	default:
	}
	select {
	case <-c.exited:
		return true
	case <-time.After(d):
		return false
	}
}

// fate says how the process ended.
func (c *child) fate() string {
	switch state := c.command.ProcessState; {
	case c.output.crashed():
		return "crashed"
	case state == nil:
		return "ended"
	case state.Exited():
		return fmt.Sprintf("exited with status %d", state.ExitCode())
	case state.String() == "signal: killed":
		return "was killed, perhaps by the system for want of memory"
	default:
		return fmt.Sprintf("was ended (%s)", state)
	}
}

// withOutput returns an error with the cause, and the plugin's stack or else its last words.
func (c *child) withOutput(cause string) error {
	switch last := c.output.last(); {
	case last == "":
		return errors.New(cause)
	case c.output.crashed():
		return errors.New(cause + ": " + last)
	default:
		return errors.New(cause + ". Its last output:\n" + last)
	}
}

// The rest of runner.Runner.

func (c *child) Stdout() io.ReadCloser           { return io.NopCloser(strings.NewReader(c.handshake)) }
func (c *child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (c *child) Name() string                    { return c.command.Path }
func (c *child) Diagnose(context.Context) string { return "" }
func (c *child) Wait(context.Context) error      { <-c.exited; return nil }
func (c *child) Kill(context.Context) error      { c.kill(); return nil }

func (c *child) ID() string {
	if c.command.Process == nil {
		return ""
	}
	return strconv.Itoa(c.command.Process.Pid)
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
