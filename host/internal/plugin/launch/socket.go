package launch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// longestParent leaves room for go-plugin's folder and file names in the 104 bytes of a socket's address.
const longestParent = 64

// spareFolders stand in for a temporary folder that cannot hold a socket.
var spareFolders = []string{"/tmp", "/var/tmp", "/dev/shm"}

// A folderError says that a folder could not hold the socket, so that another is worth a try.
type folderError struct{ error }

// inSocketFolder calls start with each folder that might hold a socket, until one does.
func inSocketFolder(start func(parent string) error) error {
	candidates := []string{os.TempDir()}
	if runtime.GOOS == "windows" {
		cache, _ := os.UserCacheDir()
		candidates = append(candidates, cache)
	} else {
		candidates = append(candidates, spareFolders...)
	}
	var reasons []string
	for _, parent := range candidates {
		parent, err := filepath.Abs(parent)
		switch {
		case err != nil:
		case runtime.GOOS != "windows" && len(parent) > longestParent:
			err = fmt.Errorf("%s is too long a path", parent)
		case strings.ContainsAny(parent, "|\n"):
			err = fmt.Errorf("%q has a character that the handshake cannot carry", parent)
		default:
			if err = start(parent); !errors.As(err, new(folderError)) {
				return err
			}
		}
		reasons = append(reasons, err.Error())
	}
	return fmt.Errorf("no folder can hold its socket (%s). Set TMPDIR to a writable folder whose path has at most %d characters",
		strings.Join(reasons, "; "), longestParent)
}
