package catalog

import (
	"errors"

	"github.com/headgate-db/headgate/internal/schema"
)

// Variable is the value that SET GLOBAL has given a system variable. Only a gateway can judge it.
type Variable struct {
	Name string `json:"name"`
	// Value is as SELECT @@GLOBAL.name prints it.
	Value *string `json:"value"`
}

// Path makes it a Record.
func (v *Variable) Path() string { return schema.Path("variables", v.Name) }

func (v *Variable) addTo(s *Snapshot) error {
	if v.Value == nil {
		return errors.New("it has no value")
	}
	s.Variables[v.Name] = *v.Value
	return nil
}
