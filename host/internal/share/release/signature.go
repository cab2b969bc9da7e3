package release

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"aead.dev/minisign"
)

// statement is the text that a signature covers.
func (r Release) statement() []byte {
	text := fmt.Appendf(nil, "ergodic plugin release 1\nname %s\npublished_as %+q\nversion %s\n", r.Name, r.PublishedAs, r.Version)
	for _, platform := range r.Platforms() {
		text = fmt.Appendf(text, "%s %s\n", platform, r.Digests[platform])
	}
	return text
}

// Sign sets the signature. It covers the names, the version and every digest.
func (r *Release) Sign(key minisign.PrivateKey) {
	r.Signature = string(minisign.SignWithComments(key, r.statement(), r.Name+" "+r.Version, "ergodic plugin release"))
}

// Verify checks that one of the keys signed this release, and under one of the names.
// Without that last check any plugin of a publisher could pass for any other.
func (r Release) Verify(keys []minisign.PublicKey, names ...string) error {
	var signature minisign.Signature
	var ids []string
	for _, key := range keys {
		ids = append(ids, fmt.Sprintf("%X", key.ID()))
	}
	signedBy := func(key minisign.PublicKey) bool { return minisign.Verify(key, r.statement(), []byte(r.Signature)) }
	switch {
	case r.Signature == "":
		return fmt.Errorf("version %s has no signature, but public_key requires one: ask the publisher to push with --sign", r.Version)
	case signature.UnmarshalText([]byte(r.Signature)) == nil && !slices.Contains(ids, fmt.Sprintf("%X", signature.KeyID)):
		return fmt.Errorf("the signature of version %s is by the key %X, but public_key is the key %s: confirm the key with the publisher", r.Version, signature.KeyID, strings.Join(ids, " or "))
	case !slices.ContainsFunc(keys, signedBy):
		return fmt.Errorf("the signature of version %s does not match its name, version and digests: they changed after signing, so tell the publisher", r.Version)
	case !r.Answers(names...):
		return fmt.Errorf("the signature of version %[1]s is for the plugin %[2]q: if that is the one you want, name the block plugin %[2]q", r.Version, r.Name)
	}
	return nil
}

// ParsePublicKey reads a minisign public key: its one line, or its whole file.
func ParsePublicKey(text string) (minisign.PublicKey, error) {
	var key minisign.PublicKey
	if key.UnmarshalText([]byte(strings.TrimSpace(text))) != nil {
		return key, errors.New(`this is not a minisign public key: use the line that starts with RW, as "ergodic plugin keygen" printed it`)
	}
	return key, nil
}

// ParsePrivateKey reads a minisign secret key. It asks for the password only if the key is encrypted.
func ParsePrivateKey(content []byte, password func() (string, error)) (minisign.PrivateKey, error) {
	var key minisign.PrivateKey
	if !minisign.IsEncrypted(content) {
		if key.UnmarshalText(content) != nil {
			return key, errors.New(`this is not a minisign secret key: name the .key file that "ergodic plugin keygen" wrote`)
		}
		return key, nil
	}
	if password == nil {
		return key, errors.New("the key is encrypted, and no password was given")
	}
	secret, err := password()
	if err != nil {
		return key, err
	}
	if key, err = minisign.DecryptKey(secret, content); err != nil {
		return key, errors.New("the password is wrong")
	}
	return key, nil
}
