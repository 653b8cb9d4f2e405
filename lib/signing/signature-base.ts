/** The text that an HTTP message signature is made over (RFC 9421, 2.5). Identifiers come serialised. */
export function signatureBase(
  components: readonly (readonly [identifier: string, value: string])[],
  parameters: string,
): string {
  let base = ''
  for (const [identifier, value] of components) base += `${identifier}: ${value}\n`
  return `${base}"@signature-params": ${parameters}`
}
