import type { Endpoint } from '../../core/application/startup/endpoint.js'
import { type AuthenticationProcess, isAnonymous, type SecurityScheme } from '../../core/auth/process.js'
import { SignatureAuthentication } from '../../core/auth/signature-authentication.js'
import { toIdentifier } from '../../description/subschemas.js'
import type { Pair } from './sample-url.js'

export interface Credentials {
  readonly headers?: readonly Pair[]
  readonly query?: readonly Pair[]
  /** Whether curl is to make the header from a name and a password. */
  readonly isBasic?: boolean
}

/** Placeholders for the first process of each guard. A read that is open to everyone gets none. */
export function sampleCredentials({ access, method }: Endpoint): Credentials[] {
  const isRead = method === 'GET' || method === 'HEAD'
  const chosen: AuthenticationProcess[] = []
  for (const { processes, scopes, roles } of access.guards) {
    const isOpen = isRead && processes.some(isAnonymous) && scopes.length + roles.length === 0
    const process = processes.find((it) => !isAnonymous(it))
    if (process && !isOpen && !processes.some((it) => chosen.includes(it))) chosen.push(process)
  }
  return chosen.map(credentialsFor)
}

function credentialsFor(process: AuthenticationProcess): Credentials {
  if (process instanceof SignatureAuthentication)
    return {
      headers: [
        ['Signature-Input', 'YOUR_SIGNATURE_INPUT'],
        ['Signature', 'YOUR_SIGNATURE'],
      ],
    }

  const ownWord = toIdentifier(
    typeof process.challenge === 'string' ? (process.challenge.split(' ')[0] ?? '') : process.name,
  )
  const scheme: SecurityScheme = process.describe?.() ?? { type: 'http', scheme: ownWord }
  const token = (word: string): Credentials => ({ headers: [['Authorization', `${word} YOUR_TOKEN`]] })
  if (scheme.type === 'mutualTLS') return {}
  if (scheme.type !== 'apiKey') {
    const word = toIdentifier(String(scheme.scheme ?? 'bearer'))
    return /^basic$/i.test(word) ? { isBasic: true } : token(word.replace(/^bearer$/i, 'Bearer'))
  }

  const name = String(scheme.name)
  if (scheme.in === 'query') return { query: [[name, 'YOUR_KEY']] }
  if (scheme.in === 'cookie') return { headers: [['Cookie', `${encodeURIComponent(name)}=YOUR_KEY`]] }
  if (/^cookie$/i.test(name)) return { headers: [[name, 'YOUR_SESSION_COOKIE']] }
  // An API key in this header stands alone, and a token follows the name of its scheme.
  const hasWord =
    /^authorization$/i.test(name) && typeof process.challenge === 'string' && ownWord !== 'ApiKey'
  return hasWord ? token(ownWord) : { headers: [[name, 'YOUR_KEY']] }
}
