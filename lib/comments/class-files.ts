import type { Runtime, Session } from 'node:inspector'
import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'
import { runInThisContext } from 'node:vm'
import { commentsError, messageOf } from './errors.js'

const SLOT = 'restful-kit.class'

/**
 * The file that defines each class. A name cannot tell two classes apart, and only V8's inspector knows more.
 * The session is within this thread: it opens no port, and answers at once.
 */
export async function filesOf(types: readonly object[]): Promise<Map<object, string>> {
  const session = await connect()
  const urls = new Map<string, string>()
  const files = new Map<object, string>()
  // The inspector evaluates in the main context, which under Jest is not ours.
  const main: object = runInThisContext('globalThis')
  try {
    session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url))
    ask(session, 'Debugger.enable', {})
    for (const type of types) {
      Reflect.set(main, Symbol.for(SLOT), type)
      const url = urls.get(scriptInSlot(session)) ?? ''
      if (url.startsWith('file:')) files.set(type, fileURLToPath(url))
      else if (isAbsolute(url)) files.set(type, url)
    }
    return files
  } finally {
    Reflect.deleteProperty(main, Symbol.for(SLOT))
    session.disconnect()
  }
}

async function connect(): Promise<Session> {
  try {
    const session = new (await import('node:inspector')).Session()
    session.connect()
    return session
  } catch (error) {
    throw commentsError(
      `Node's inspector is not available (${messageOf(error)}). Give docComments only the "file" that "restful comments" writes`,
    )
  }
}

function scriptInSlot(session: Session): string {
  const expression = `globalThis[Symbol.for('${SLOT}')]`
  const { objectId } = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression }).result
  const { internalProperties = [] } = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
    objectId,
    ownProperties: true,
  })
  return internalProperties.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value?.scriptId ?? ''
}

function ask<Answer>(session: Session, method: string, params: object): Answer {
  let answer: unknown
  let failure: Error | null | undefined
  session.post(method, params, (error, result) => {
    failure = error
    answer = result
  })
  if (failure) throw commentsError(failure.message)
  return answer as Answer
}
