package wire

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// promises returns a line for each field, enum value and call, with all that the wire depends on.
func promises() map[string]bool {
	lines := map[string]bool{}
	add := func(d protoreflect.Descriptor, format string, args ...any) {
		lines[strings.TrimPrefix(string(d.FullName()), "ergodic.v1.")+" "+fmt.Sprintf(format, args...)] = true
	}
	var addTypes func(protoreflect.MessageDescriptors, protoreflect.EnumDescriptors)
	addTypes = func(messages protoreflect.MessageDescriptors, enums protoreflect.EnumDescriptors) {
		for _, enum := range each(enums) {
			for _, value := range each(enum.Values()) {
				add(value, "%d", value.Number())
			}
		}
		for _, message := range each(messages) {
			for _, field := range each(message.Fields()) {
				kind := field.Kind().String()
				if field.Message() != nil {
					kind = string(field.Message().Name())
				}
				add(field, "%d %s%s", field.Number(), map[bool]string{true: "[]"}[field.IsList()], kind)
			}
			addTypes(message.Messages(), message.Enums())
		}
	}
	stream := map[bool]string{true: "stream "}
	protoregistry.GlobalFiles.RangeFilesByPackage("ergodic.v1", func(file protoreflect.FileDescriptor) bool {
		addTypes(file.Messages(), file.Enums())
		for _, service := range each(file.Services()) {
			for _, call := range each(service.Methods()) {
				add(call, "%s%s -> %s%s", stream[call.IsStreamingClient()], call.Input().Name(), stream[call.IsStreamingServer()], call.Output().Name())
			}
		}
		return true
	})
	return lines
}

func each[T any](list interface {
	Len() int
	Get(int) T
}) (items []T) {
	for i := range list.Len() {
		items = append(items, list.Get(i))
	}
	return items
}

func TestProtocol1OnlyGrows(t *testing.T) {
	const path = "testdata/protocol1.txt"
	frozen, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	current := promises()
	for line := range strings.Lines(string(frozen)) {
		if line = strings.TrimSpace(line); !current[line] {
			t.Errorf("published plugins rely on %q, which is gone or changed", line)
		}
		delete(current, line)
	}
	for line := range current {
		t.Logf("not yet in %s: %s", path, line)
	}
}
