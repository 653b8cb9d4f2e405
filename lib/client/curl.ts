export function toCurl(url: string, { method = 'GET', headers, body }: RequestInit): string {
  const content = body instanceof Uint8Array ? new TextDecoder().decode(body) : (body as string | undefined)
  return [
    `curl -g ${method === 'HEAD' ? '-I' : `-X ${method}`} ${quoted(new URL(url).href)}`,
    ...[...new Headers(headers)].map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    // Unlike --data-binary, this takes a leading "@" for text and not for a file.
    ...(content ? [`--data-raw ${quoted(content)}`] : []),
  ].join(' \\\n  ')
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`
}
