// Package demo shows Headgate at work on sample databases that it makes itself.
// It starts a gateway, queries it as a MySQL client, and administers it as the
// CLI does, through etcd, the catalog and status.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/headgate-db/headgate/gateway"
)

// Run starts a gateway on the sample databases and prints a tour of them. With
// keepServing it returns only when ctx ends. An empty cfg.DataDir stands for a
// temporary folder.
func Run(ctx context.Context, cfg gateway.Config, keepServing bool, out io.Writer) (err error) {
	if cfg.DataDir == "" {
		if cfg.DataDir, err = os.MkdirTemp("", "headgate-demo-"); err != nil {
			return err
		}
		defer os.RemoveAll(cfg.DataDir)
	}
	for _, s := range samples {
		path, err := filepath.Abs(filepath.Join(cfg.DataDir, "demo", s.name+".sqlite"))
		if err == nil {
			err = s.ensure(path)
		}
		if err != nil {
			return fmt.Errorf("making the sample database %s: %w", s.name, err)
		}
		cfg.Attach = append(cfg.Attach, gateway.Backend{Name: s.name, URL: "sqlite:" + path})
	}
	if cfg.Logger == nil { // routine messages would break into the tour
		cfg.Logger = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	}
	server, err := gateway.Start(cfg)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()

	if err := tour(ctx, server, cfg, out); err != nil && ctx.Err() == nil {
		return err
	}
	fmt.Fprintf(out, "To join your own databases:\n\n    headgate serve --attach a=mysql://user:password@host:3306/db --attach b=postgres://user:password@host:5432/db\n\n")
	if keepServing {
		fmt.Fprintf(out, "To query these:\n\n    %s\n\nHeadgate is listening on %s until you press Ctrl-C.\n", clientCommand(server), server.Addr())
		<-ctx.Done()
	}
	return nil
}

var needsNoQuotes = regexp.MustCompile(`^[\w./-]+$`)

func clientCommand(server *gateway.Server) string {
	file := server.Root().File
	if file == "" {
		return fmt.Sprintf("mysql --host=%s --port=%d --user=root --password", server.Addr().IP, server.Addr().Port)
	}
	if !needsNoQuotes.MatchString(file) {
		file = "'" + strings.ReplaceAll(file, "'", `'\''`) + "'"
	}
	return "mysql --defaults-file=" + file
}
