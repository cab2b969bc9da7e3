package share

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"aead.dev/minisign"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// NewSigningKey writes a new secret key to path, encrypted if the password is not
// empty, and its public key beside it with the extension .pub. It overwrites neither.
func NewSigningKey(path, password string) (*minisign.PrivateKey, error) {
	public, secret, err := minisign.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	publicText, publicErr := public.MarshalText()
	secretText, err := secret.MarshalText()
	if password != "" {
		secretText, err = minisign.EncryptKey(password, secret)
	}
	if err := errors.Join(err, publicErr); err != nil {
		return nil, err
	}
	if err := createKeyFile(path, secretText, 0o600); err != nil {
		return nil, err
	}
	if err := createKeyFile(strings.TrimSuffix(path, ".key")+".pub", publicText, 0o644); err != nil {
		os.Remove(path)
		return nil, err
	}
	return &secret, nil
}

func createKeyFile(path string, content []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists, and a lost key cannot be recovered: choose another name", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(append(content, '\n'))
	if err = errors.Join(err, file.Close()); err != nil {
		os.Remove(path)
	}
	return err
}

// ReadSigningKey reads a secret key that [NewSigningKey] or minisign wrote.
// It calls password, which may be nil, only if the key is encrypted.
func ReadSigningKey(path string, password func() (string, error)) (*minisign.PrivateKey, error) {
	content, err := text.ReadFile(path)
	var key minisign.PrivateKey
	if err == nil {
		key, err = release.ParsePrivateKey(content, password)
	}
	if err != nil {
		return nil, config.Refuse("Cannot use the signing key "+path, "%s", err)
	}
	return &key, nil
}
