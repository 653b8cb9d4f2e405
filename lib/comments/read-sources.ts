import type { CommentSubject, DocComment, PresenterComments } from '../extension/index.js'
import { type Logger, ResourcePresenter } from '../index.js'
import { filesOf } from './class-files.js'
import { parseComment } from './parse-comment.js'
import { parseFile } from './parse-file.js'
import { classesIn, type SourceClass } from './source-classes.js'
import { rootsOf, sourceOf } from './source-files.js'

type Class = { readonly name: string; readonly prototype: object }

/** Parses only the files that define these presenters or their parents. `undefined` if the sources have none. */
export async function readSources(
  sources: readonly (string | URL)[],
  presenters: readonly CommentSubject[],
  log: Logger,
): Promise<PresenterComments[] | undefined> {
  const roots = rootsOf(sources)
  if (roots.length === 0) return undefined
  const types = [...new Set(presenters.flatMap(({ type }) => classChainOf(type)))]
  const files = await filesOf(types)
  const parsed = new Map<string, SourceClass[]>()
  const found = new Map<Class, SourceClass>()
  let isAnyDefined = false

  for (const type of types) {
    const running = files.get(type)
    const file = running && sourceOf(running, roots)
    if (!file) continue
    const classes = parsed.get(file) ?? classesIn(await parseFile(file))
    parsed.set(file, classes)
    const [only, duplicate] = candidatesFor(type, classes)
    isAnyDefined ||= only !== undefined
    if (duplicate) log.warn(`${type.name} gets no comments: ${file} has two such classes. Rename one`)
    else if (only) found.set(type, only)
  }
  return isAnyDefined ? presenters.map((it) => commentsOf(it, found)) : undefined
}

function classChainOf(type: Class): Class[] {
  const isOwn = type !== ResourcePresenter && type !== Function.prototype
  return isOwn ? [type, ...classChainOf(Object.getPrototypeOf(type))] : []
}

function candidatesFor({ name, prototype }: Class, classes: readonly SourceClass[]): SourceClass[] {
  const own = Object.getOwnPropertyNames(prototype).filter(
    (key) =>
      key !== 'constructor' && typeof Object.getOwnPropertyDescriptor(prototype, key)?.value === 'function',
  )
  const named = classes.filter((it) => it.name === name)
  if (named.length === 1 && classes.every((it) => it.name))
    return named.filter((it) => it.methods.every((key) => own.includes(key)))
  // A class without a name in its source may have got any name since.
  const hasSameMethods = ({ methods }: SourceClass): boolean =>
    methods.length === own.length && methods.every((key) => own.includes(key))
  const alike = named.filter(hasSameMethods)
  return alike.length > 0 ? alike : classes.filter((it) => !it.name && hasSameMethods(it))
}

function commentsOf({ type, methods }: CommentSubject, found: Map<Class, SourceClass>): PresenterComments {
  const chain = classChainOf(type).flatMap((it) => found.get(it) ?? [])
  const actions = methods.toSorted().flatMap((method): [string, DocComment][] => {
    // As in an editor, an override without a comment shows its parent's.
    const nearest = chain
      .map(({ comments }) => comments.get(method))
      .find((it) => it && !/^[\s*]*\{?@inheritdoc\b[^}\n]*\}?[\s*]*$/i.test(it.text))
    const comment = nearest && parseComment(nearest.text, nearest.argument)
    return comment ? [[method, comment]] : []
  })
  const own = found.get(type)?.comment
  return {
    presenter: own === undefined ? undefined : parseComment(own),
    actions: Object.fromEntries(actions),
  }
}
