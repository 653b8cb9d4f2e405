import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { StartupError } from '../../index.js'
import type { Dialect } from '../database/dialect.js'
import { QUESTION_MARK, readStatement, type Statement } from './statement.js'

/** The file's URL, or its text, as a bundler gives it. */
export type SqlSource = URL | { readonly text: string }

const DIALECTS = ['postgres', 'mysql', 'sqlite'] as const

export function nameOf(source: SqlSource): string {
  return source instanceof URL ? `SQL file ${basename(source.pathname)}` : 'SQL text'
}

/** The database is not known yet, so start-up fails only if the SQL is wrong for each. */
export function readSource(source: SqlSource, declared: readonly string[]): (dialect: Dialect) => Statement {
  const text = textOf(source).replace(/^\ufeff/, '')
  const readAs = (dialect: Dialect): Statement | StartupError => {
    try {
      const statement = readStatement(text, dialect)
      for (const part of statement.parts)
        if (typeof part !== 'string' && part !== QUESTION_MARK && !declared.includes(part.name))
          throw new SyntaxError(`has the parameter :${part.name}. Declare it in "input"`)
      return statement
    } catch (error) {
      return invalid(`The ${nameOf(source)} ${(error as Error).message}.`)
    }
  }
  const readings = DIALECTS.map(readAs)
  if (readings.every((it) => it instanceof Error)) throw readings[0]
  return (dialect) => {
    const reading = readings[DIALECTS.indexOf(dialect)] as Statement | StartupError
    if (reading instanceof Error) throw reading
    return reading
  }
}

function textOf(source: SqlSource): string {
  if (!(source instanceof URL)) {
    if (typeof source?.text === 'string') return source.text
    throw invalid("sqlFile takes new URL('name.sql', import.meta.url), or { text }.")
  }
  try {
    return readFileSync(fileURLToPath(source), 'utf8')
  } catch (error) {
    throw invalid(
      `The ${nameOf(source)} cannot be read (${(error as Error).message}). In a bundle, pass { text }.`,
    )
  }
}

function invalid(message: string): StartupError {
  return new StartupError('RK_SQL_FILE_INVALID', message)
}
