package types

import (
	"archive/zip"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryZoneIsFoundInAnyCase(t *testing.T) {
	root, err := exec.CommandContext(t.Context(), "go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	zones, err := zip.OpenReader(filepath.Join(strings.TrimSpace(string(root)), "lib", "time", "zoneinfo.zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer zones.Close()
	for _, file := range zones.File {
		for _, text := range []string{strings.ToLower(file.Name), strings.ToUpper(file.Name)} {
			if zone, name := FindZone(text); zone == nil || name != file.Name {
				t.Errorf("FindZone(%q) gives the name %q, want %q", text, name, file.Name)
			}
		}
	}
}
