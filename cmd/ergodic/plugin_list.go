package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/mitchellh/go-wordwrap"
	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

// catalogFlags are the flags of the commands that document components.
type catalogFlags struct {
	projectFlags
	asJSON bool
}

func (f *catalogFlags) register(command *cobra.Command) {
	f.registerWithoutModels(command)
	command.Flags().BoolVar(&f.asJSON, "json", false, "print the components as JSON")
}

// with loads the paths. With none it loads this folder if that holds a
// configuration, whose faults must not hide the built-in components.
func (f *catalogFlags) with(command *cobra.Command, paths []string, use func(*host.Project) error) error {
	if here, _ := filepath.Glob("*.hcl"); len(paths) == 0 && len(here) > 0 {
		loaded := false
		err := f.projectFlags.with(command, []string{"."}, func(project *host.Project) error {
			loaded = true
			return use(project)
		})
		if loaded {
			return err
		}
		command.PrintErrln(`Warning: the configuration in this folder does not load, so its plugins are left out. See "ergodic validate .".`)
	}
	return f.projectFlags.with(command, paths, use)
}

func (f *catalogFlags) print(command *cobra.Command, components []host.Component, format func([]host.Component) string) error {
	if f.asJSON {
		return printComponentsAsJSON(command, components)
	}
	return printText(command, format(components))
}

func pluginListCommand() *cobra.Command {
	var flags catalogFlags
	command := &cobra.Command{
		Use:   "list [PATH...]",
		Short: "List the kernels, partitions and minimizers that are available",
		Long:  "List the built-in components, and those of the plugins that PATH declares.\nThe default is this folder. Each plugin is started to ask it.",
		RunE: func(command *cobra.Command, paths []string) error {
			return flags.with(command, paths, func(project *host.Project) error {
				components, failure := project.Components(command.Context())
				if failure != nil && len(paths) == 0 && len(components) > 0 {
					command.PrintErrln("Warning:", failure)
					failure = nil
				}
				return cmp.Or(flags.print(command, components, formatList), failure)
			})
		},
	}
	flags.register(command)
	return command
}

func pluginShowCommand() *cobra.Command {
	var flags catalogFlags
	command := &cobra.Command{
		Use:     "show NAME [PATH...]",
		Short:   "Print the documented parameters of a kernel, partition or minimizer",
		Long:    "Print a component's parameters, and a block to copy. NAME is a built-in component,\nPLUGIN/NAME or PLUGIN as declared in PATH (by default this folder), or a plugin's binary.",
		Example: "  ergodic plugin show ar1\n  ergodic plugin show risk/loss models/\n  ergodic plugin show ./ergodic-plugin-risk",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return flags.with(command, args[1:], func(project *host.Project) error {
				components, err := project.Describe(command.Context(), args[0])
				if err != nil {
					return err
				}
				return flags.print(command, components, formatPages)
			})
		},
	}
	flags.register(command)
	return command
}

const pageWidth = 80

func origin(c host.Component) string {
	if c.Plugin == "builtin" {
		return "Built in"
	}
	return strings.TrimSpace("From " + c.Plugin + " " + c.Version)
}

func formatList(components []host.Component) string {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for i, c := range components {
		if i == 0 || origin(c) != origin(components[i-1]) {
			fmt.Fprintf(table, "\n%s\n", origin(c))
		}
		summary, _, _ := strings.Cut(strings.Join(strings.Fields(c.Doc), " "), ". ")
		fmt.Fprintf(table, "  %s\t%s\t%s\n", c.Kind, c.Name, strings.TrimSuffix(summary, "."))
	}
	table.Flush()
	return strings.TrimPrefix(b.String(), "\n")
}

func formatPages(components []host.Component) string {
	pages := make([]string, len(components))
	for i, c := range components {
		pages[i] = formatPage(c)
	}
	return strings.Join(pages, "\n")
}

func paragraph(text, indent string) string {
	if text == "" {
		return ""
	}
	return indent + strings.ReplaceAll(wordwrap.WrapString(text, uint(pageWidth-len(indent))), "\n", "\n"+indent) + "\n"
}

func formatPage(c host.Component) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %q (%s)\n%s\n", c.Kind, c.Name, strings.ToLower(origin(c)[:1])+origin(c)[1:], paragraph(c.Doc, "  "))
	if len(c.Parameters) == 0 {
		return b.String() + fmt.Sprintf("Example\n  %s %q {}\n", c.Kind, c.Name)
	}
	b.WriteString("Parameters\n")
	for _, p := range c.Parameters {
		need := "optional"
		if p.Required {
			need = "required"
		} else if p.Default != "" {
			need = "default " + p.Default
		}
		fmt.Fprintf(&b, "  %s (%s, %s)\n%s", p.Name, p.Type, need, paragraph(p.Doc, "      "))
	}
	fmt.Fprintf(&b, "\nExample\n  %s %q {\n", c.Kind, c.Name)
	shown := slices.DeleteFunc(slices.Clone(c.Parameters), func(p host.Parameter) bool { return p.Example == "" && !p.Required })
	width := 0
	for _, p := range shown {
		width = max(width, len(p.Name))
	}
	for _, p := range shown {
		fmt.Fprintf(&b, "    %-*s = %s\n", width, p.Name, cmp.Or(p.Example, "..."))
	}
	return b.String() + "  }\n"
}
