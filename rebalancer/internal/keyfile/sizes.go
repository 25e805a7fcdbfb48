package keyfile

import (
	"fmt"
	"io"
	"math/big"
	"regexp"

	"github.com/dustin/go-humanize"
)

// sizePattern admits no comma, which is a decimal point to some and a separator of thousands to others.
var sizePattern = regexp.MustCompile(`^\+?((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)[\s\pZ]*([A-Za-z]*)$`)

// ParseSize reads a number such as 120.5, which a unit such as GB or TiB may follow, and tells whether one did.
func ParseSize(text string) (amount float64, inBytes bool, err error) {
	const largest = 1e30
	if parts := sizePattern.FindStringSubmatch(text); parts != nil {
		number, ok := new(big.Rat).SetString(parts[1])
		if unit, err := humanize.ParseBytes("1" + parts[2]); ok && err == nil {
			amount, _ = number.Mul(number, new(big.Rat).SetUint64(unit)).Float64()
			if amount <= largest {
				return amount, parts[2] != "", nil
			}
		}
	}
	return 0, false, fmt.Errorf("%.40q is not a size like 1234.5 or 120GB", text)
}

// ReadSizes returns the sizes of a file with one to a line. inBytes says whether
// the capacity that they will be compared with has a unit: a bare number may be in any.
func ReadSizes(r io.Reader, name string, inBytes bool) ([]float64, error) {
	var sizes []float64
	err := eachLine(r, name, func(text string) error {
		size, hasUnit, err := ParseSize(text)
		switch {
		case err != nil:
			return fmt.Errorf("%w; the file must have one size a line and no header", err)
		case hasUnit != inBytes:
			return fmt.Errorf("%.40q cannot be compared with the capacity; give a unit such as GB to it and to every size, or to none", text)
		}
		sizes = append(sizes, size)
		return nil
	})
	if err == nil && len(sizes) == 0 {
		err = fmt.Errorf("%s has no sizes", name)
	}
	return sizes, err
}
