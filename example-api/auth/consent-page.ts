import type { AuthorizationRequest } from 'restful-kit/oauth2'

export const CONSENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

const MEANINGS: Record<string, string> = {
  read: 'Read articles and comments',
  write: 'Write, change and delete articles and comments',
}

const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  main { max-width: 22rem; margin: 10vh auto; padding: 0 1rem }
  h1 { font-size: 1.4rem; line-height: 1.25 }
  label, input { display: block; width: 100%; box-sizing: border-box }
  label { margin: 0 0 1rem }
  input, button { font: inherit; padding: .5rem .75rem; border: 1px solid #8889; border-radius: .4rem }
  button { margin-right: .5rem; cursor: pointer }
  button[value=allow] { background: #2457d6; border-color: #2457d6; color: white }
  [role=alert] { border-left: 3px solid #d33; padding-left: .75rem }`

export function consentPage({ client, scopes }: AuthorizationRequest, problem?: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Log in to Publishing</title>
<style>${STYLE}</style>
<main>
  <h1>${escapeHtml(client.name ?? client.id)} asks to use your account</h1>
  <ul>${scopes.map((scope) => `<li>${escapeHtml(MEANINGS[scope] ?? scope)}</li>`).join('')}</ul>
  ${problem ? `<p role="alert">${escapeHtml(problem)}</p>` : ''}
  <form method="post">
    <label>User name <input name="username" value="editor" autocomplete="username" required></label>
    <label>Password <input name="password" type="password" autocomplete="current-password" required autofocus></label>
    <button name="decision" value="allow">Log in and allow</button>
    <button name="decision" value="deny" formnovalidate>Deny</button>
  </form>
</main>
</html>`
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}
