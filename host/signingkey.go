package host

import (
	"aead.dev/minisign"

	"github.com/ergodic-project/ergodic/host/internal/share"
)

// A SigningKey is a minisign secret key, with which [PushPlugin] signs.
type SigningKey struct{ secret minisign.PrivateKey }

// PublicKey returns the text that others write as public_key in their plugin block.
func (k *SigningKey) PublicKey() string { return k.secret.Public().(minisign.PublicKey).String() }

// NewSigningKey writes a new secret key to path, encrypted if the password is not
// empty, and its public key beside it with the extension .pub. It overwrites neither.
func NewSigningKey(path, password string) (*SigningKey, error) {
	return signingKey(share.NewSigningKey(path, password))
}

// ReadSigningKey reads a secret key that [NewSigningKey] or minisign wrote.
// It calls password, which may be nil, only if the key is encrypted.
func ReadSigningKey(path string, password func() (string, error)) (*SigningKey, error) {
	return signingKey(share.ReadSigningKey(path, password))
}

func signingKey(secret *minisign.PrivateKey, err error) (*SigningKey, error) {
	if err != nil {
		return nil, placed(err, nil)
	}
	return &SigningKey{*secret}, nil
}
