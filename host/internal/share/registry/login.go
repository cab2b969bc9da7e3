package registry

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"oras.land/oras-go/v2/registry/remote/auth"
	"oras.land/oras-go/v2/registry/remote/credentials"
)

// The variables that hold a login. Each names its registry, since any configuration can name one to send it to.
const (
	hostVariable     = "ERGODIC_REGISTRY"
	userVariable     = "ERGODIC_REGISTRY_USERNAME"
	passwordVariable = "ERGODIC_REGISTRY_PASSWORD"
	// dockerVariable holds the text of Docker's config.json, as in GitLab CI.
	dockerVariable = "DOCKER_AUTH_CONFIG"
)

// A login makes requests with the user's credentials, or with none where those are of no use.
// It looks for them only when a registry asks.
type login struct {
	named, anonymous *auth.Client
	// origin says where the credentials came from, and trouble why there are none.
	origin  string
	trouble error
}

func newLogin(named, anonymous *http.Client) *login {
	header := http.Header{"User-Agent": {"ergodic"}}
	l := &login{anonymous: &auth.Client{Client: anonymous, Cache: auth.NewCache(), Header: header}}
	l.named = &auth.Client{Client: named, Cache: auth.NewCache(), Header: header, Credential: func(ctx context.Context, host string) (auth.Credential, error) {
		var credential auth.Credential
		credential, l.origin, l.trouble = findCredential(ctx, host)
		return credential, nil
	}}
	return l
}

// findCredential returns the first that is set for the host. Trouble with one source does not hide the next.
func findCredential(ctx context.Context, host string) (credential auth.Credential, origin string, trouble error) {
	user, password := os.Getenv(userVariable), os.Getenv(passwordVariable)
	switch wanted := os.Getenv(hostVariable); {
	case user+password == "":
	case wanted == "" || password == "":
		trouble = fmt.Errorf("a login from the environment needs both %s and %s", hostVariable, passwordVariable)
	case !strings.EqualFold(apiHost(wanted), host):
		trouble = fmt.Errorf("%s is for %s", passwordVariable, wanted)
	case user == "":
		return auth.Credential{AccessToken: password}, passwordVariable, nil
	default:
		return auth.Credential{Username: user, Password: password}, passwordVariable, nil
	}
	if config := os.Getenv(dockerVariable); config != "" {
		// The parser's error could quote a secret.
		if store, err := credentials.NewMemoryStoreFromDockerConfig([]byte(config)); err != nil {
			trouble = fmt.Errorf("%s is not the text of Docker's config.json", dockerVariable)
		} else if credential, _ = credentials.Credential(store)(ctx, host); credential != auth.EmptyCredential {
			return credential, dockerVariable, nil
		}
	}
	store, err := credentials.NewStoreFromDocker(credentials.StoreOptions{})
	if err == nil {
		credential, err = credentials.Credential(store)(ctx, host)
	}
	switch {
	case err != nil && trouble == nil:
		trouble = fmt.Errorf("the Docker credentials cannot be read: %w", err)
	case err == nil && credential != auth.EmptyCredential:
		return credential, "the Docker credentials", nil
	}
	return auth.EmptyCredential, "", trouble
}

// apiHost reads a registry's name as people write it, perhaps with a scheme or a path.
func apiHost(name string) string {
	if _, rest, found := strings.Cut(name, "://"); found {
		name = rest
	}
	if name, _, _ = strings.Cut(name, "/"); name == "docker.io" {
		return "registry-1.docker.io"
	}
	return name
}

// Do sends a request. A public plugin can be read in spite of a login that has expired.
func (l *login) Do(request *http.Request) (*http.Response, error) {
	response, err := l.named.Do(request)
	refused := denied(err) || err == nil && isDenial(response.StatusCode)
	if !refused || l.origin == "" || request.Context().Value(pushingKey{}) != nil {
		return response, err
	}
	second, secondErr := l.anonymous.Do(request)
	if secondErr != nil || second.StatusCode != http.StatusOK {
		closeBody(second)
		return response, err
	}
	closeBody(response)
	l.named, l.origin = l.anonymous, "" // more refusals could lock the account
	return second, nil
}

func closeBody(response *http.Response) {
	if response != nil {
		response.Body.Close()
	}
}

func isDenial(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

func denied(err error) bool {
	return isDenial(status(err)) || errors.Is(err, auth.ErrBasicCredentialNotFound)
}

// advice says how to get a login that the host accepts.
func (l *login) advice(host string) string {
	advice := fmt.Sprintf(`run "docker login %s", or set %s, %s and %s`, host, hostVariable, userVariable, passwordVariable)
	if l.trouble != nil {
		advice += fmt.Sprintf(" (%s)", l.trouble)
	}
	return advice
}
