//go:build !linux

package pool

import "unsafe"

func adviseHuge(unsafe.Pointer, int) {}
