export function toCurl(url: string, { method = 'GET', headers, body }: RequestInit): string {
  const content = body instanceof Uint8Array ? new TextDecoder().decode(body) : (body as string | undefined)
  return [
    `curl -g ${method === 'HEAD' ? '-I' : `-X ${method}`} ${shellQuote(new URL(url).href)}`,
    ...[...new Headers(headers)].map(([name, value]) => `-H ${shellQuote(`${name}: ${value}`)}`),
    // Unlike --data-binary, this takes a leading "@" for text and not for a file.
    ...(content ? [`--data-raw ${shellQuote(content)}`] : []),
  ].join(' \\\n  ')
}

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`
}
