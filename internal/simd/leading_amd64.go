package simd

import (
	"math/bits"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// The functions of this file return how many values they have dealt with. A
// kernel checks no bounds, and takes a count that is a positive multiple of its step.

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

// leading returns how many of n values a kernel can take, whose step is a power of two.
func leading(n, step int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ (step - 1)
}

func widthOf[S Narrow]() int { return int(unsafe.Sizeof(S(0))) }

func widenLeading[S Narrow](dst []int64, src []S, base int64) int {
	n := leading(len(dst), 16)
	if n == 0 {
		return 0
	}
	switch from := unsafe.Pointer(&src[0]); widthOf[S]() {
	case 1:
		widen8(&dst[0], from, n, base)
	case 2:
		widen16(&dst[0], from, n, base)
	case 4:
		widen32(&dst[0], from, n, base)
	default:
		widen64(&dst[0], from, n, base)
	}
	return n
}

func widenCodesLeading[S Narrow](dst []int32, src []S) int {
	n := leading(len(dst), 16)
	switch {
	case n == 0 || widthOf[S]() > 2:
		return 0
	case widthOf[S]() == 1:
		widenCodes8(&dst[0], unsafe.Pointer(&src[0]), n)
	default:
		widenCodes16(&dst[0], unsafe.Pointer(&src[0]), n)
	}
	return n
}

func addLeading(out, a, b []int64) (n int, overflow int64) {
	n = leading(len(out), 4)
	if n > 0 {
		overflow = -add(&out[0], &a[0], &b[0], n)
	}
	return n, overflow
}

func subLeading(out, a, b []int64) (n int, overflow int64) {
	n = leading(len(out), 4)
	if n > 0 {
		overflow = -sub(&out[0], &a[0], &b[0], n)
	}
	return n, overflow
}

// mulLeading deals with none unless all operands fit 32 bits, which is as wide as AVX2 multiplies.
func mulLeading(out, a, b []int64) int {
	if n := leading(len(out), 4); n > 0 && isHalf(a[0]) && isHalf(b[0]) && mul(&out[0], &a[0], &b[0], n) {
		return n
	}
	return 0
}

func isHalf(x int64) bool { return x == int64(int32(x)) }

func boundsLeading(values []int64, low, high *int64) int {
	n := leading(len(values), 8)
	if n > 0 {
		var lanes [16]int64
		bounds(&lanes, &values[0], n)
		*low, *high = slices.Min(lanes[:]), slices.Max(lanes[:])
	}
	return n
}

func sumLeading(values []int64) (n int, total, magnitudes int64) {
	n = leading(len(values), 8)
	if n > 0 {
		var l [8]int64
		sum(&l, &values[0], n)
		total, magnitudes = l[0]+l[1]+l[2]+l[3], l[4]|l[5]|l[6]|l[7]
	}
	return n, total, magnitudes
}

func keepWithinLeading[S Narrow](m Mask, values []S, low, span S) int {
	n := leading(len(values), 64)
	if n == 0 {
		return 0
	}
	switch words, from := &m[:n/64][0], unsafe.Pointer(&values[0]); widthOf[S]() {
	case 1:
		keepWithin8(words, from, n, uint64(low), uint64(span))
	case 2:
		keepWithin16(words, from, n, uint64(low), uint64(span))
	case 4:
		keepWithin32(words, from, n, uint64(low), uint64(span))
	default:
		keepWithin64(words, from, n, uint64(low), uint64(span))
	}
	return n
}

func keepAmongLeading(m Mask, values []byte, set *ByteSet) int {
	n := leading(len(values), 64)
	if n > 0 {
		keepAmong(&m[:n/64][0], &values[0], n, set)
	}
	return n
}

func keepStartsLeading(m Mask, text []byte, distance int, first, last byte) int {
	n := leading(max(len(text)-distance, 0), 64)
	if n > 0 {
		keepStarts(&m[:n/64][0], &text[0], n, distance, first, last)
	}
	return n
}

// setBits lists the bits of each byte.
var setBits = func() (table [256][8]byte) {
	for x := range table {
		for i, rest := 0, uint(x); rest != 0; i, rest = i+1, rest&(rest-1) {
			table[x][i] = byte(bits.TrailingZeros(rest))
		}
	}
	return table
}()

func rowsLeading(buf []int32, m Mask) (words, found int) {
	words = leading(len(m), 1)
	if words > 0 {
		found = rows(&buf[0], &m[0], words, &setBits)
	}
	return words, found
}
