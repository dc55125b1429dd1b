package saturating

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/fxamacker/cbor/v2"

	"fluxport/internal/system/atomicfile"
)

const (
	// runFormat enters every key. Raise it when the solver or the compression gives other results.
	runFormat = "fluxport run 4"
	// shelfLife is how long a file is kept after its last use.
	shelfLife = 30 * 24 * time.Hour
)

// shelf is the folder of finished runs; "" keeps nothing. A file's name is the
// key of what it was made from, and it starts with a checksum of name and content.
type shelf string

// openShelf makes the folder that Options.CacheDir stands for.
func openShelf(folder string) (shelf, error) {
	switch folder = cmp.Or(folder, os.Getenv("FLUXPORT_CACHE")); folder {
	case "off":
		return "", nil
	case "":
		user, err := os.UserCacheDir()
		if err != nil {
			return "", err
		}
		folder = filepath.Join(user, "fluxport", "runs")
	}
	folder, err := filepath.Abs(folder)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return "", err
	}
	return shelf(folder), nil
}

func keyOf(value any) (string, error) {
	hash := sha256.New()
	if err := cbor.NewEncoder(hash).Encode([]any{runFormat, value}); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)[:16]), nil
}

func (s shelf) path(name string) string { return filepath.Join(string(s), name) }

func checksum(name string, content []byte) []byte {
	hash := sha256.New()
	hash.Write([]byte(name))
	hash.Write(content)
	return hash.Sum(nil)
}

func (s shelf) put(name string, value any) error {
	if s == "" {
		return nil
	}
	content, err := cbor.Marshal(value)
	if err != nil {
		return err
	}
	return atomicfile.Write(s.path(name), func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(bytes.NewReader(checksum(name, content)), bytes.NewReader(content)))
		return err
	})
}

func (s shelf) get(name string, value any) error {
	if s == "" {
		return os.ErrNotExist
	}
	data, err := os.ReadFile(s.path(name))
	if err != nil {
		return err
	}
	if len(data) < sha256.Size || !bytes.Equal(data[:sha256.Size], checksum(name, data[sha256.Size:])) {
		return fmt.Errorf("%s is damaged", s.path(name))
	}
	decoder, err := cbor.DecOptions{MaxArrayElements: math.MaxInt32}.DecMode()
	if err != nil {
		return err
	}
	now := time.Now()
	_ = os.Chtimes(s.path(name), now, now) // a folder that is only readable still serves
	return decoder.Unmarshal(data[sha256.Size:], value)
}

var shelved = regexp.MustCompile(`^[0-9a-f]{32}\.(run|job|system)$`)

// sweep removes our own files that have outlived their use. Failing to does no harm.
func (s shelf) sweep() {
	entries, _ := os.ReadDir(string(s))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && shelved.MatchString(entry.Name()) && time.Since(info.ModTime()) > shelfLife {
			_ = os.Remove(s.path(entry.Name()))
		}
	}
}
