package modelDescription

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

// ModelResource is the model's file name in an FMU's resources folder.
const ModelResource = "model.cbor"

// The log categories.
const (
	LogEvents   = "logEvents"
	LogWarnings = "logStatusWarning"
	LogErrors   = "logStatusError"
	LogAll      = "logAll"
)

// GUID returns the fingerprint that ties a modelDescription.xml to its model file.
func GUID(modelFile []byte) string {
	sum := sha256.Sum256(modelFile)
	return fmt.Sprintf("{%x-%x-%x-%x-%x}", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

var (
	cIdentifier       = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	outsideIdentifier = regexp.MustCompile(`[^A-Za-z0-9]+`)
	// Importers make a file, and often a C or Modelica name, of the identifier.
	reserved = regexp.MustCompile(`^(\d.*|(?i:con|prn|aux|nul|com\d|lpt\d)|` +
		`auto|break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|inline|int|long|register|` +
		`restrict|return|short|signed|sizeof|static|struct|switch|typedef|union|unsigned|void|volatile|while|` +
		`algorithm|and|annotation|block|class|connect|connector|constant|der|discrete|each|elseif|elsewhen|end|equation|` +
		`extends|external|false|final|flow|function|import|in|initial|inner|input|loop|model|not|operator|or|outer|output|` +
		`package|parameter|partial|protected|public|record|stream|then|time|true|type|when|within)$`)
)

// Identifier returns the model identifier for a model's name: a C identifier, and the name of the FMU's binary.
func Identifier(name string) string {
	const longest = 64
	identifier := strings.Trim(outsideIdentifier.ReplaceAllString(name, "_"), "_")
	identifier = identifier[:min(len(identifier), longest)]
	switch {
	case identifier == "":
		return "fmu"
	case reserved.MatchString(identifier):
		return "fmu_" + identifier
	}
	return identifier
}
