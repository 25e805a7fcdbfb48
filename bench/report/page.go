package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	blockEnd       = "<!-- end -->\n"
	targetsHeading = "| Work | Target | Measured | Met |\n| --- | --- | --- | --- |\n"
)

// Save puts a section into a page of the manual, and its chart beside it. It
// replaces only the section's own figures and verdicts, so that the other parts'
// and all prose stay.
func (s Section) Save(path string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	figures := s.tables()
	if s.Chart != nil {
		name := "performance-" + s.Name + ".svg"
		figures = fmt.Sprintf("![%s](%s)\n\n%s", s.Chart.Title, name, figures)
		if err := os.WriteFile(filepath.Join(filepath.Dir(path), name), []byte(s.Chart.SVG()), 0o644); err != nil {
			return err
		}
	}
	page := rewrite(string(old), "targets", "## Targets\n\n`make bench` writes this table, and the figures of each part below.", s.mergeVerdicts)
	page = rewrite(page, s.Name, "## "+s.Title+"\n\n"+s.Method, func(string) string { return figures })
	return os.WriteFile(path, []byte(page), 0o644)
}

func (s Section) mergeVerdicts(table string) string {
	rows := slices.Collect(strings.Lines(strings.TrimPrefix(table, targetsHeading)))
	for _, v := range s.Verdicts {
		if i := slices.IndexFunc(rows, func(row string) bool { return strings.HasPrefix(row, "| "+v.Work+" |") }); i >= 0 {
			rows[i] = v.row()
		} else {
			rows = append(rows, v.row())
		}
	}
	return targetsHeading + strings.Join(rows, "")
}

// rewrite changes the text between a block's marks. A missing block becomes a section after that of the last one.
func rewrite(page, name, introduction string, change func(string) string) string {
	start := "<!-- make bench: " + name + " -->\n"
	if !strings.Contains(page, start) {
		at := max(strings.LastIndex(page, blockEnd), 0)
		if next := strings.Index(page[at:], "\n## "); next >= 0 {
			at += next
		} else {
			at = len(page)
		}
		page = page[:at] + "\n" + introduction + "\n\n" + start + blockEnd + page[at:]
	}
	before, rest, _ := strings.Cut(page, start)
	block, after, _ := strings.Cut(rest, blockEnd)
	block = strings.TrimSpace(block)
	if block != "" {
		block += "\n"
	}
	return before + start + "\n" + change(block) + "\n" + blockEnd + after
}
