import { readFileSync } from 'node:fs'
import type { ParserPlugin } from '@babel/parser'
import { StartupError } from '../index.js'
import { commentsError, messageOf } from './errors.js'

/** As much of Babel's nodes as we read, which is the same in each version that we accept. */
export interface SyntaxNode {
  readonly type: string
  readonly start: number
  readonly end: number
  readonly name?: string
  readonly value?: unknown
  readonly kind?: string
  readonly static?: boolean
  readonly computed?: boolean
  readonly id?: SyntaxNode | null
  readonly key?: SyntaxNode
  readonly left?: SyntaxNode
  readonly superClass?: SyntaxNode | null
  readonly body?: SyntaxNode | SyntaxNode[]
  readonly decorators?: SyntaxNode[]
  readonly params?: SyntaxNode[]
  readonly properties?: SyntaxNode[]
}

export interface ParsedFile {
  readonly text: string
  readonly program: SyntaxNode
  readonly comments: readonly SyntaxNode[]
}

export async function parseFile(file: string): Promise<ParsedFile> {
  const { parse } = await loadParser()
  const text = readFileSync(file, 'utf8')
  // In a .ts file, `<T>value` is a cast.
  const language: ParserPlugin[] = /\.[cm]?ts$/.test(file) ? ['typescript'] : ['typescript', 'jsx']
  let failure: unknown
  // Each mode has syntax that the other refuses.
  for (const decorators of ['decorators', 'decorators-legacy'] as const) {
    try {
      const { program, comments } = parse(text, {
        sourceType: 'unambiguous',
        plugins: [...language, decorators, 'decoratorAutoAccessors'],
        // The file runs already, so it is not for us to check it.
        errorRecovery: true,
        attachComment: false,
      })
      return { text, program, comments } as ParsedFile
    } catch (error) {
      failure ??= error
    }
  }
  throw commentsError(`${file} has syntax that @babel/parser does not know: ${messageOf(failure)}`)
}

async function loadParser(): Promise<typeof import('@babel/parser')> {
  // A bundler accepts that a package is missing only inside a `try`.
  try {
    return await import('@babel/parser')
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(Object(error).code)) throw error
    throw new StartupError(
      'RK_PEER_MISSING',
      'Reading comments from the sources needs the package @babel/parser. Run: npm install --save-dev @babel/parser@7',
    )
  }
}
