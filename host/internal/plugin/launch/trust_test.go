package launch

import (
	"errors"
	"os"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const asEmptyPlugin = "LAUNCH_TEST_AS_EMPTY_PLUGIN"

func init() {
	if os.Getenv(asEmptyPlugin) != "" {
		sdk.Serve()
		os.Exit(0)
	}
}

func emptyPlugin(t *testing.T) Binary {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return Binary{Name: "empty", Path: self, Env: []string{asEmptyPlugin + "=1"}}
}

func TestEachLaunchIsVerified(t *testing.T) {
	var pool Pool
	defer pool.Close()
	var refusal error
	binary := emptyPlugin(t)
	binary.Verify = func() error { return refusal }
	first, err := pool.Get(t.Context(), binary)
	if err != nil {
		t.Fatal(err)
	}
	refusal = errors.New("the checksum changed")
	first.stop()
	if _, err := pool.Get(t.Context(), binary); !errors.Is(err, refusal) {
		t.Errorf("the second launch gave %v, want the refusal", err)
	}
}

func TestMutualTLSWhereTheSocketIsTCP(t *testing.T) {
	defer func(was bool) { mutualTLS = was }(mutualTLS)
	for _, c := range []struct {
		tls     bool
		address string
	}{{false, "127.0.0.1:10000"}, {true, "0.0.0.0:10000"}} {
		mutualTLS = c.tls
		if _, _, err := new(child).PluginToHost("tcp", c.address); err == nil || !strings.Contains(err.Error(), "others could reach") {
			t.Errorf("TCP at %s with TLS = %t gave %v, want a refusal", c.address, c.tls, err)
		}
	}

	var pool Pool
	defer pool.Close()
	process, err := pool.Get(t.Context(), emptyPlugin(t))
	if err != nil {
		t.Fatal(err)
	}
	var plugin peer.Peer
	_, err = wire.NewPluginClient(process.Conn).Describe(t.Context(), &wire.DescribeRequest{}, grpc.Peer(&plugin))
	if info, _ := plugin.AuthInfo.(credentials.TLSInfo); err != nil || len(info.State.VerifiedChains) == 0 {
		t.Errorf("the call ended with %v, over %v; want a verified certificate", err, plugin.AuthInfo)
	}
}
