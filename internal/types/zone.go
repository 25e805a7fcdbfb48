package types

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // named zones must work on a host without them
)

// SystemZone is always UTC, so that no answer depends on the gateway's host.
const SystemZone = "SYSTEM"

var offsetPattern = regexp.MustCompile(`^([+-])(\d{1,2}):([0-5]?\d)$`)

// FindZone returns a zone, or nil, and the name under which it is shown.
func FindZone(text string) (*time.Location, string) {
	if match := offsetPattern.FindStringSubmatch(text); match != nil {
		hours, _ := strconv.Atoi(match[2])
		minutes, _ := strconv.Atoi(match[3])
		name := fmt.Sprintf("%s%02d:%02d", match[1], hours, minutes)
		offset := time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
		if match[1] == "-" {
			offset = -offset
		}
		switch {
		case offset == 0:
			return time.UTC, "+00:00"
		case offset <= -14*time.Hour || offset > 14*time.Hour:
			return nil, ""
		}
		return time.FixedZone(name, int(offset.Seconds())), name
	}
	switch upper := strings.ToUpper(text); upper {
	case SystemZone, "UTC":
		return time.UTC, upper
	case "", "LOCAL", "LOCALTIME": // names that only Go or the host knows
		return nil, ""
	}
	for _, name := range []string{usualSpelling(text), text} {
		if zone, err := time.LoadLocation(name); err == nil {
			return zone, name
		}
	}
	return nil, ""
}

var (
	zoneWord = regexp.MustCompile(`[A-Za-z]+`)
	// irregularWords are those in the names of zones that are not just capitalized.
	irregularWords = strings.Fields(`ACT CET CST CDT EET EST EDT GB GMT HST IN LHI MET MST MDT NSW NZ CHAT PRC PST PDT ROC ROK SU UCT US UTC WET
		BajaNorte BajaSur ComodRivadavia DeNoronha DumontDUrville EasterIsland McMurdo au es of`)
)

// usualSpelling gives the name of a zone the case that it has in the time zone database. MySQL ignores case, and Go does not.
func usualSpelling(name string) string {
	return zoneWord.ReplaceAllStringFunc(name, func(word string) string {
		if i := slices.IndexFunc(irregularWords, func(w string) bool { return strings.EqualFold(w, word) }); i >= 0 {
			return irregularWords[i]
		}
		return strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
	})
}
