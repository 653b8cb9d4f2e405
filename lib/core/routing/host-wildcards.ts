import { isIPv4 } from 'node:net'
import type { Parameter, Params } from './mask-nodes.js'

/** What each wildcard of a host mask matches in a host name. */
export const HOST_WILDCARDS: Readonly<Params> = {
  '%host%': '[^/]+?',
  '%domain%': '[^.]+(?:\\.[^.]+)?',
  '%sld%': '[^.]+',
  '%tld%': '[^.]+',
}

export function wildcardOf({ written }: Parameter): string | undefined {
  return written !== undefined && Object.hasOwn(HOST_WILDCARDS, written) ? written : undefined
}

export function isIpAddress(hostname: string): boolean {
  return hostname.startsWith('[') || isIPv4(hostname)
}

/** The wildcards' values for a host. An IP address counts as one label, and so has no `%sld%`. */
export function wildcardValues(hostname: string): Params {
  const labels = isIpAddress(hostname) ? [hostname] : hostname.split('.')
  return {
    '%host%': hostname,
    '%domain%': labels.slice(-2).join('.'),
    '%sld%': labels.at(-2) ?? '',
    '%tld%': labels.at(-1) ?? '',
  }
}
