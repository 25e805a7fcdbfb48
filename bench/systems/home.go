package systems

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/bench/dataset"
)

// DefaultDir is where the benchmarks keep their data between runs.
var DefaultDir = filepath.Join(os.TempDir(), "headgate-tpch")

// Home is a dataset, with the folder in which each system keeps its copy.
type Home struct {
	dataset.Dataset
	Dir string
}

// recipe says how a system comes up in a folder of its own.
type recipe struct {
	folder string
	// start runs each time. Unless the folder is fresh, it holds the data.
	start func(dir string, fresh bool) error
	// load follows a fresh start. It gets the folder of the CSV files.
	load func(rows string) error
}

// launch follows a recipe, and closes the system if that fails.
func (h Home) launch(s *System, r recipe) error {
	err := h.claim(s, r.folder, func(dir string, fresh bool) error {
		if err := r.start(dir, fresh); err != nil || !fresh {
			return err
		}
		rows, err := h.rows()
		if err != nil {
			return err
		}
		return r.load(rows)
	})
	if err != nil {
		return errors.Join(fmt.Errorf("starting %s: %w", s.Name, err), s.Close())
	}
	return nil
}

// rows returns the folder of the CSV files.
func (h Home) rows() (path string, _ error) {
	var holder System
	err := h.claim(&holder, "rows", func(dir string, fresh bool) error {
		path = dir
		if !fresh {
			return nil
		}
		return h.Write(dir)
	})
	return path, errors.Join(err, holder.Close())
}

// claim locks a folder until s closes. Unless an earlier use of it succeeded, it is emptied first.
func (h Home) claim(s *System, name string, use func(dir string, fresh bool) error) error {
	dir, err := filepath.Abs(filepath.Join(h.Dir, h.Name, name))
	if err != nil {
		return err
	}
	// The servers read the files themselves, and PostgreSQL may be another user.
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	lock, err := os.Create(dir + ".lock")
	if err != nil {
		return err
	}
	s.onClose(lock.Close)
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		return fmt.Errorf("another benchmark is using %s: %w", dir, err)
	}
	marker := filepath.Join(dir, "complete")
	if _, err := os.Stat(marker); err == nil {
		return use(dir, false)
	}
	if err := errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o755)); err != nil {
		return err
	}
	log.Printf("Filling %s", dir)
	start := time.Now()
	if err := use(dir, true); err != nil {
		return err
	}
	log.Printf("Filled %s in %.0f s", dir, time.Since(start).Seconds())
	return os.WriteFile(marker, nil, 0o644)
}
