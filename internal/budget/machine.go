package budget

import (
	"os"
	"strconv"
	"strings"
)

// machine returns the memory available to this process in bytes, or 0 if unknown.
func machine() int64 {
	text, _ := os.ReadFile("/proc/meminfo")
	if fields := strings.Fields(string(text)); len(fields) > 1 && fields[0] == "MemTotal:" {
		kib, _ := strconv.ParseInt(fields[1], 10, 64)
		return kib << 10
	}
	return 0
}
