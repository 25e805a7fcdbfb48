package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// profiled does some work. With -profile, it leaves STEM-gateway.cpu and STEM-gateway.heap, and the same for each plugin that is a process.
func (t *trial) profiled(stem string, work func()) error {
	if *profileDir == "" {
		work()
		return nil
	}
	plugins, err := t.gateway.Gateway.PluginPIDs()
	if err := errors.Join(err, os.MkdirAll(*profileDir, 0o755)); err != nil {
		return err
	}
	names := map[int]string{t.gateway.Gateway.PID(): "gateway"}
	for i, pid := range plugins {
		names[pid] = fmt.Sprint("plugin", i)
	}
	for pid := range names {
		if err := toggleProfile(pid, ".running"); err != nil {
			return err
		}
	}
	work()
	for pid, name := range names {
		if err := toggleProfile(pid, ".cpu"); err != nil {
			return err
		}
		for _, extension := range []string{".cpu", ".heap"} {
			if err := os.Rename(profileOf(pid, extension), filepath.Join(*profileDir, stem+"-"+name+extension)); err != nil {
				return err
			}
		}
	}
	log.Printf("Profiled: go tool pprof -top %s", filepath.Join(*profileDir, stem+"-gateway.cpu"))
	return nil
}

func profileOf(pid int, extension string) string {
	return filepath.Join(*profileDir, fmt.Sprint(pid, extension))
}

// toggleProfile starts or ends a process's profile, and waits for the file that shows it.
func toggleProfile(pid int, extension string) error {
	if err := syscall.Kill(pid, syscall.SIGUSR1); err != nil {
		return err
	}
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(profileOf(pid, extension)); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}
