package scaffold

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"
)

var update = flag.Bool("update", false, "rewrite requirements.mod and requirements.sum")

const projectRoot = "../../../.."

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func goIn(t *testing.T, dir string, environment []string, args ...string) string {
	t.Helper()
	command := exec.Command("go", args...)
	var complaints strings.Builder
	command.Dir, command.Stderr = dir, &complaints
	command.Env = append(command.Environ(), environment...)
	output, err := command.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, &complaints)
	}
	return string(output)
}

func readMod(path string) *modfile.File {
	return must(modfile.Parse(path, must(os.ReadFile(path)), nil))
}

// usedModules returns "PATH VERSION" for each module that the SDK's packages import on any system.
func usedModules(t *testing.T) (modules []string) {
	for _, system := range []string{"linux", "darwin", "windows"} {
		used := goIn(t, projectRoot, []string{"GOOS=" + system}, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{end}}{{end}}", "./sdk/...")
		modules = append(modules, strings.Split(strings.TrimSpace(used), "\n")...)
	}
	return slices.Compact(slices.Sorted(slices.Values(modules)))
}

func projectGoVersion() string { return readMod(filepath.Join(projectRoot, "go.mod")).Go.Version }

// rewriteRequirements has the go command complete the requirements of the SDK, at the project's versions.
func rewriteRequirements(t *testing.T) {
	dir := t.TempDir()
	requirements = fmt.Sprintf("module %s\n\ngo %s\n\nrequire (\n%s\n)\n", modulePath, projectGoVersion(), strings.Join(usedModules(t), "\n"))
	must(0, writeCopy(dir))
	must(0, os.WriteFile(filepath.Join(dir, "go.sum"), must(os.ReadFile(filepath.Join(projectRoot, "go.sum"))), 0o666))
	goIn(t, dir, nil, "mod", "tidy")
	requirements = strings.TrimPrefix(string(must(os.ReadFile(filepath.Join(dir, "go.mod")))), sdkNotice+"\n")
	checksums = string(must(os.ReadFile(filepath.Join(dir, "go.sum"))))
	must(0, os.WriteFile("requirements.mod", []byte(requirements), 0o666))
	must(0, os.WriteFile("requirements.sum", []byte(checksums), 0o666))
}

func TestRequirementsFollowTheProject(t *testing.T) {
	if *update {
		rewriteRequirements(t)
	}
	const remedy = `run "go generate ./host/internal/share/scaffold"`
	if ours, theirs := readMod("requirements.mod").Go.Version, projectGoVersion(); ours != theirs {
		t.Errorf("new plugins ask for Go %s, and the project for %s: %s", ours, theirs, remedy)
	}
	for _, module := range usedModules(t) {
		if !strings.Contains(requirements, module) || !strings.Contains(checksums, module+" h1:") || !strings.Contains(checksums, module+"/go.mod h1:") {
			t.Errorf("the SDK uses %s, which new plugins do not require: %s", module, remedy)
		}
	}
}

func TestANewModuleAsksForTheGoThatTheREADMENames(t *testing.T) {
	dir := t.TempDir()
	must(0, New(dir, "mine", "0.1.0"))
	named := regexp.MustCompile(`With Go (1\.\d+)`).FindSubmatch(must(os.ReadFile(filepath.Join(projectRoot, "README.md"))))
	for _, module := range []string{dir, filepath.Join(dir, sdkFolder)} {
		if asked := readMod(filepath.Join(module, "go.mod")).Go.Version; named == nil || asked != string(named[1])+".0" {
			t.Errorf("%s asks for Go %s, and the README says %q", module, asked, named)
		}
	}
}

func TestNewModuleHoldsNoPathAndNoTests(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "credit-risk")
	must(0, New(dir, "credit-risk", "1.4.0"))
	root := must(filepath.Abs(projectRoot))
	must(0, filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content := string(must(os.ReadFile(path)))
		if strings.Contains(content, dir) || strings.Contains(content, root+"/sdk") || strings.Contains(content, "{{name}}") {
			t.Errorf("%s holds a path of this machine or a placeholder", path)
		}
		if strings.Contains(path, "third_party") && strings.HasSuffix(path, "_test.go") {
			t.Errorf("the copy of the SDK holds the test %s", path)
		}
		return nil
	}))
	if mod := readMod(filepath.Join(dir, "go.mod")); mod.Require[0].Mod.String() != modulePath+"@v1.4.0" || mod.Replace[0].New.Path != "./third_party/ergodic" {
		t.Errorf("go.mod does not use the copy of the SDK:\n%s", must(mod.Format()))
	}
}

func TestInstallSDKKeepsTheAuthorsOwn(t *testing.T) {
	dir := t.TempDir()
	must(0, New(dir, "old", "0.0.1"))
	const sum = "example.com/theirs v1.2.3 h1:AAAA\n"
	files := map[string]string{
		"go.mod": "module mine\n\ngo 1.21\n\nrequire (\n\texample.com/theirs v1.2.3\n\tgolang.org/x/sync v0.999.0\n\tgoogle.golang.org/grpc v1.0.0 // indirect\n)\n",
		"go.sum": sum, "main.go": "package main // edited\n", sdkFolder + "/sdk/removed.go": "package sdk\n",
	}
	for name, content := range files {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	must(0, InstallSDK(dir, "2.0.0"))
	mod := string(must(os.ReadFile(filepath.Join(dir, "go.mod"))))
	for _, want := range []string{"example.com/theirs v1.2.3\n", "golang.org/x/sync v0.999.0\n", modulePath + " v0.0.0\n", "=> ./third_party/ergodic"} {
		if !strings.Contains(mod, want) {
			t.Errorf("go.mod lacks %q:\n%s", want, mod)
		}
	}
	if strings.Contains(mod, "grpc v1.0.0") || strings.Contains(mod, "go 1.21") {
		t.Errorf("go.mod keeps a version that is too old:\n%s", mod)
	}
	if sums := string(must(os.ReadFile(filepath.Join(dir, "go.sum")))); sums != sum+checksums {
		t.Errorf("go.sum is not the author's and the SDK's together:\n%s", sums)
	}
	if _, err := os.Stat(filepath.Join(dir, sdkFolder, "sdk", "removed.go")); err == nil {
		t.Error("a file of the old SDK is left")
	}
	if main := string(must(os.ReadFile(filepath.Join(dir, "main.go")))); main != files["main.go"] {
		t.Error("main.go was changed")
	}
}

func TestInstallSDKSparesAFolderThatItDidNotWrite(t *testing.T) {
	dir := t.TempDir()
	must(0, New(dir, "mine", "0.1.0"))
	theirs := filepath.Join(dir, sdkFolder, "go.mod")
	must(0, os.WriteFile(theirs, []byte("module "+modulePath+"\n"), 0o666))
	if err := InstallSDK(dir, "0.2.0"); err == nil || !strings.Contains(err.Error(), "move it away") {
		t.Errorf("got %v, want a refusal", err)
	}
	if strings.Contains(string(must(os.ReadFile(theirs))), sdkNotice) {
		t.Error("the folder was replaced")
	}
}
