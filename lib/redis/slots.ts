import { randomUUID } from 'node:crypto'

const POLYNOMIAL = 0x1021

/** What Redis Cluster computes a key's slot from. */
export function hashedPartOf(key: string): string {
  return /^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key
}

/**
 * A unique ending, which starts with `label`, that leaves `key` in its slot. It has no braces, so a hash tag
 * stays as it is. For a key without one, its last two characters restore the checksum of the whole name.
 */
export function suffixInSlotOf(key: string, label: string): string {
  const checksum = crc16(key)
  const wanted = rewindTwoBytes(checksum)
  // About one id in 17 calls for two characters that are fit for a name.
  for (;;) {
    const start = label + randomUUID()
    const difference = crc16(start, checksum) ^ wanted
    const end = String.fromCharCode(difference >> 8, difference & 0xff)
    if (/^\w\w$/.test(end)) return start + end
  }
}

function crc16(text: string, initial = 0): number {
  let crc = initial
  for (const byte of Buffer.from(text)) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? POLYNOMIAL : 0)) & 0xffff
  }
  return crc
}

/** The state from which two zero bytes lead to `checksum`. */
function rewindTwoBytes(checksum: number): number {
  let crc = checksum
  for (let bit = 0; bit < 16; bit++) crc = crc & 1 ? ((crc ^ POLYNOMIAL) >> 1) | 0x8000 : crc >> 1
  return crc
}
