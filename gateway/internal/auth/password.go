// Package auth hashes passwords and conducts MySQL's two exchanges for proving
// one. Of Headgate it imports only the catalog, schema and sqlerr.
package auth

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// The methods of authentication.
const (
	CachingSHA2 = "caching_sha2_password"
	Native      = "mysql_native_password"
)

const (
	// iterations is paid by whoever tries a password, known or not, so it also bounds what a stranger can cost us.
	iterations = 100_000
	// maxPassword is MySQL's limit, in bytes.
	maxPassword = 256
)

// Hash returns what the catalog keeps of a password.
func Hash(plugin, password string) (string, error) {
	switch {
	case plugin != CachingSHA2 && plugin != Native:
		return "", sqlerr.UnknownPlugin.New("The plugin is not loaded; Headgate has %s and %s", CachingSHA2, Native)
	case len(password) > maxPassword:
		return "", sqlerr.InvalidPassword.New("A password can have at most %d bytes", maxPassword)
	case password == "":
		return "", nil
	case plugin == Native:
		return fmt.Sprintf("*%X", nativeDigest(password)), nil
	default:
		return stretch(password, rand.Text(), iterations)
	}
}

func stretch(password, salt string, rounds int) (string, error) {
	key, err := pbkdf2.Key(sha256.New, password, []byte(salt), rounds, sha256.Size)
	return fmt.Sprintf("pbkdf2-sha256$%d$%s$%x", rounds, salt, key), err
}

// matches reports whether a hash of caching_sha2_password is that of a password.
func matches(hash, password string) bool {
	parts := strings.Split(hash, "$")
	if len(parts) != 4 {
		return false
	}
	rounds, err := strconv.Atoi(parts[1])
	if err != nil {
		return false
	}
	again, err := stretch(password, parts[2], rounds)
	return err == nil && subtle.ConstantTimeCompare([]byte(again), []byte(hash)) == 1
}

// nativeDigest and sha2Digest are what checks a client's scramble under each method.

func nativeDigest(password string) []byte {
	once := sha1.Sum([]byte(password))
	twice := sha1.Sum(once[:])
	return twice[:]
}

func sha2Digest(password string) []byte {
	once := sha256.Sum256([]byte(password))
	twice := sha256.Sum256(once[:])
	return twice[:]
}
