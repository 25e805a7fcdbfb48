package main

import (
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a flag whose value is one of a few words, in any case.
type choice struct {
	value string
	words []string
}

func (c *choice) String() string { return c.value }
func (*choice) Type() string     { return "word" }

func (c *choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.words, text) {
		return fmt.Errorf("give one of %s", strings.Join(c.words, ", "))
	}
	c.value = text
	return nil
}

// logFlags gives a daemon its flags for logging, and returns the function that puts them into effect.
func logFlags(cmd *cobra.Command) (apply func()) {
	format, level := choice{"text", []string{"text", "json"}}, choice{"info", []string{"debug", "info", "warn", "error"}}
	cmd.Flags().Var(&format, "log-format", "write the log in this `FORMAT`: text or json")
	cmd.Flags().Var(&level, "log-level", "log what is at this `LEVEL` or above: debug, info, warn or error")
	return func() {
		var least slog.Level
		_ = least.UnmarshalText([]byte(level.value)) // each of the words is a level
		options := &slog.HandlerOptions{Level: least}
		if format.value == "json" {
			slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, options)))
		} else {
			slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, options)))
		}
	}
}
