package plugincache

import (
	"os/user"
	"strings"
	"testing"
)

func TestTheCacheIsFoundWithoutHome(t *testing.T) {
	account, err := user.Current()
	if err != nil {
		t.Skip("the system does not know this account")
	}
	for _, name := range []string{Variable, "HOME", "XDG_CACHE_HOME", "LocalAppData"} {
		t.Setenv(name, "")
	}
	if folder, err := Folder(); err != nil || !strings.HasPrefix(folder, account.HomeDir) {
		t.Errorf("the cache is %q (%v), want it within %s", folder, err, account.HomeDir)
	}
}
