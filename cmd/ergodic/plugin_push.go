package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ergodic-project/ergodic/host"
)

const passwordVariable = "ERGODIC_KEY_PASSWORD"

func pluginPushCommand() *cobra.Command {
	var options host.PushOptions
	var keyFile string
	command := &cobra.Command{
		Use:   "push DIR SOURCE --version V",
		Short: "Cross-compile a plugin and publish it to a registry or a folder",
		Long: `Build the Go main package in DIR for each platform, and publish it as one version.
SOURCE is oci://HOST/NAME, reached with your Docker credentials, or a folder.`,
		Example: "  ergodic plugin push . oci://registry.example.com/quant/risk --version 1.2.0 --sign ergodic.key",
		Args:    cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) (err error) {
			if options.Version == "" {
				return usageError{errors.New("the version is missing: add one, as in --version 1.0.0")}
			}
			// An empty name, as from a shell variable that is not set, must not publish unsigned.
			if command.Flags().Changed("sign") {
				if options.Key, err = host.ReadSigningKey(keyFile, func() (string, error) { return keyPassword(command, "Password: ") }); err != nil {
					return err
				}
			}
			options.Progress = func(step string) { command.PrintErrln(step) }
			published, err := host.PushPlugin(command.Context(), args[0], args[1], options)
			if err != nil {
				return err
			}
			return printText(command, formatPublished(published, args[1], options.Key))
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Version, "version", "", "publish as version `V`, such as 1.2.0 (required)")
	flags.StringSliceVar(&options.Platforms, "platform", nil, "build for this `OS/ARCH` (repeatable; default: linux, darwin and windows on amd64 and arm64)")
	flags.StringVar(&keyFile, "sign", "", "sign with the minisign secret key in `KEYFILE`")
	flags.BoolVar(&options.Overwrite, "overwrite", false, "replace the version if it is already published")
	return command
}

func formatPublished(p *host.PublishedPlugin, source string, key *host.SigningKey) string {
	var b strings.Builder
	fmt.Fprintf(&b, "Published %s %s\n", p.Name, p.Version)
	for _, platform := range slices.Sorted(maps.Keys(p.Digests)) {
		fmt.Fprintf(&b, "  %-14s %s\n", platform, p.Digests[platform])
	}
	constraint := p.Version
	if !strings.Contains(p.Version, "-") {
		constraint = "~> " + p.Version[:strings.LastIndex(p.Version, ".")]
	}
	lines, width := [][2]string{{"source", source}, {"version", constraint}}, len("version")
	if key != nil {
		lines, width = append(lines, [2]string{"public_key", key.PublicKey()}), len("public_key")
	}
	fmt.Fprintf(&b, "\nTo use it, declare it and run \"ergodic init\":\n\nplugin %q {\n", p.Name)
	for _, line := range lines {
		fmt.Fprintf(&b, "  %-*s = %q\n", width, line[0], line[1])
	}
	return b.String() + "}\n"
}

func pluginKeygenCommand() *cobra.Command {
	var encrypt bool
	command := &cobra.Command{
		Use:   "keygen [KEYFILE]",
		Short: "Make a key for signing plugins",
		Long: `Write a minisign secret key to KEYFILE (by default ergodic.key) and its public key
beside it, and print the public key. The secret key is encrypted if --encrypt is
given or ` + passwordVariable + ` is set.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			path, password := append(args, "ergodic.key")[0], os.Getenv(passwordVariable)
			if encrypt {
				if password, err = newKeyPassword(command); err != nil {
					return err
				}
			}
			key, err := host.NewSigningKey(path, password)
			if err != nil {
				return err
			}
			command.PrintErrf("Wrote the secret key to %s: keep it private, and out of version control.\nThose who use your plugins write this as public_key:\n", path)
			return printText(command, key.PublicKey()+"\n")
		},
	}
	command.Flags().BoolVar(&encrypt, "encrypt", false, "ask for a password that protects the secret key")
	return command
}

func newKeyPassword(command *cobra.Command) (string, error) {
	password, err := keyPassword(command, "Password: ")
	if err != nil {
		return "", err
	}
	again, err := keyPassword(command, "Once more: ")
	if err == nil && (again != password || password == "") {
		err = errors.New("the passwords differ or are empty, so no key was written")
	}
	return password, err
}

// keyPassword takes the password from the environment, or else from the terminal.
func keyPassword(command *cobra.Command, prompt string) (string, error) {
	if password, ok := os.LookupEnv(passwordVariable); ok {
		return password, nil
	}
	input := int(os.Stdin.Fd())
	state, err := term.GetState(input)
	if err != nil {
		return "", fmt.Errorf("the key needs a password, and there is no terminal to ask on: set %s", passwordVariable)
	}
	command.PrintErr(prompt)
	defer command.PrintErrln()
	var typed []byte
	done := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(input)
		done <- err
	}()
	select {
	case err := <-done:
		return string(typed), err
	case <-command.Context().Done():
		// Ctrl-C must not leave the terminal without echo.
		return "", errors.Join(context.Cause(command.Context()), term.Restore(input, state))
	}
}
