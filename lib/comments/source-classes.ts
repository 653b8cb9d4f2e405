import type { Argument } from './parse-comment.js'
import type { ParsedFile, SyntaxNode } from './parse-file.js'

export interface SourceClass {
  readonly name: string | undefined
  readonly comment: string | undefined
  /** Those that its prototype gets. */
  readonly methods: readonly string[]
  /** By method, abstract ones included. */
  readonly comments: ReadonlyMap<string, { readonly text: string; readonly argument: Argument }>
}

// A comment before one of these is about the class inside.
const WRAPPERS = /^(?:Export(?:Named|Default)Declaration|VariableDeclarat(?:ion|or))$/

/** Every class in a file that extends another, at any depth. */
export function classesIn(file: ParsedFile): SourceClass[] {
  const classes: SourceClass[] = []
  const visit = (node: SyntaxNode, wrappers: readonly SyntaxNode[], parent?: SyntaxNode): void => {
    if (node.superClass) classes.push({ name: nameOf(node, parent), ...toClass(node, wrappers, file) })
    const inner = WRAPPERS.test(node.type) ? [...wrappers, node] : []
    for (const child of Object.values(node).flat())
      if (typeof child?.type === 'string') visit(child, inner, node)
  }
  visit(file.program, [])
  return classes
}

/** Its own, or that of the variable or property that it is assigned to. */
function nameOf({ id }: SyntaxNode, parent: SyntaxNode | undefined): string | undefined {
  const holder =
    id ?? parent?.key ?? parent?.left ?? (parent?.type === 'VariableDeclarator' ? parent.id : undefined)
  return holder?.name ?? (typeof holder?.value === 'string' ? holder.value : undefined)
}

function toClass(
  node: SyntaxNode,
  wrappers: readonly SyntaxNode[],
  file: ParsedFile,
): Omit<SourceClass, 'name'> {
  const methods = new Set<string>()
  const comments = new Map<string, { text: string; argument: Argument }>()
  for (const member of (node.body as SyntaxNode).body as SyntaxNode[]) {
    const { type, kind, key, computed } = member
    const name = computed ? key?.value : (key?.name ?? key?.value)
    if (kind !== 'method' || member.static || !key || typeof name !== 'string') continue
    if (type === 'ClassMethod') methods.add(name)
    const text = commentOn(member, member.start, key.start, file)
    // Of overloads, the first is the one that is documented.
    if (text !== undefined && !comments.has(name))
      comments.set(name, { text, argument: argumentOf(member.params?.[0]) })
  }
  const [declarator, outermost] = [wrappers.at(-1), wrappers[0] ?? node]
  // In `const A = ..., B = class`, the statement's comment is about A.
  const isLater = declarator?.id && file.text.slice(outermost.start, declarator.start).includes('=')
  const start = isLater ? declarator.start : outermost.start
  return {
    comment: commentOn(node, start, (node.id ?? node.superClass ?? node).start, file),
    methods: [...methods],
    comments,
  }
}

/** The last doc comment before a declaration's name, whether it stands before, among or after the decorators. */
function commentOn(
  { decorators = [] }: SyntaxNode,
  start: number,
  nameStart: number,
  { text, comments }: ParsedFile,
): string | undefined {
  let edge = Math.min(start, decorators[0]?.start ?? start)
  for (let index = comments.findLastIndex(({ end }) => end <= nameStart); index >= 0; index--) {
    const comment = comments[index] as SyntaxNode
    if (decorators.some((it) => it.start < comment.start && comment.end <= it.end)) continue
    if (comment.start < edge && text.slice(comment.end, edge).trim()) return undefined
    const value = String(comment.value)
    if (comment.type === 'CommentBlock' && /^\*(?!\*)/.test(value)) return value.slice(1)
    edge = Math.min(edge, comment.start)
  }
  return undefined
}

function argumentOf(parameter: SyntaxNode | undefined): Argument {
  const { name, properties } = parameter?.left ?? parameter ?? {}
  const keys = properties?.map(({ key }) => key?.name)
  return { name, keys: keys?.every((it) => it !== undefined) ? keys : undefined }
}
