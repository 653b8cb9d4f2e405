import { startupError } from '../errors/startup-error.js'
import { noteStandardDecoratorOn } from '../runtime/minified-names.js'

// Node 20 lacks Symbol.metadata, and without it a standard method decorator cannot tell its class.
// tsc's output reads the property; esbuild's falls back to this same registered symbol.
const symbols = Symbol as { metadata?: symbol }
symbols.metadata ??= Symbol.for('Symbol.metadata')
const METADATA = symbols.metadata

export type AnyClass = abstract new (...args: never[]) => unknown

/** Fits a class in standard mode and under `experimentalDecorators`. */
export type ClassAnnotator<Class = AnyClass> = (target: Class, context?: ClassDecoratorContext) => void

/** Of a standard decorator's context, as much as proves that it stands on a method. */
export type MethodContext = Pick<ClassMethodDecoratorContext, 'kind'>

/** Fits a method in standard mode and under `experimentalDecorators`. */
export interface MethodAnnotator {
  (method: (...args: never[]) => unknown, context: MethodContext): void
  (prototype: object, name: string, descriptor: PropertyDescriptor): void
}

/** Whether a decorator stands on a class, or with `method`, on that. */
type Recognizer = (owner: object, method?: string) => boolean

const ON_CLASS = Symbol('class')

/** One kind of fact that decorators record, by class and method name: another decorator may wrap the function. */
export class Annotation<Value> {
  static readonly #forActions: Annotation<unknown>[] = []
  static readonly #recognizers = new WeakMap<object, Recognizer>()
  readonly #feature: unknown
  readonly #name: string
  /** By a class under `experimentalDecorators`, and by its metadata object in standard mode. */
  readonly #records = new WeakMap<object, Map<string | symbol, Value[]>>()

  /** One that is `forActions` has no effect on other methods, so start-up refuses it there. It turns its `feature` on. */
  constructor(name: string, { forActions = false, feature = undefined as unknown } = {}) {
    this.#feature = feature
    this.#name = name
    if (forActions) Annotation.#forActions.push(this)
  }

  /** The name of a decorator on this method that only an action may have. */
  static actionDecoratorOn(owner: object, method: string): string | undefined {
    const found = Annotation.#forActions.find((annotation) => annotation.ofMethod(owner, method).length > 0)
    return found ? found.#name : undefined
  }

  static featuresOn(owner: object, method: string): unknown[] {
    const isUsed = (it: Annotation<unknown>): boolean =>
      it.ofClass(owner).length + it.ofMethod(owner, method).length > 0
    return Annotation.#forActions.flatMap((it) => (it.#feature && isUsed(it) ? [it.#feature] : []))
  }

  static recognizerOf(decorator: object): Recognizer | undefined {
    return Annotation.#recognizers.get(decorator)
  }

  /** Lets `match.decoratedWith` know a decorator by the values that it records here. */
  recognize(decorator: object, isOwn: (value: Value) => boolean = () => true): void {
    Annotation.#recognizers.set(decorator, (owner, method) =>
      (method ? this.ofMethod(owner, method) : this.ofClass(owner)).some(isOwn),
    )
  }

  onClass(value: Value): ClassAnnotator {
    return (...args: unknown[]) => this.#record(value, args, ['class'])
  }

  onMethod(value: Value): MethodAnnotator {
    return (...args: unknown[]) => this.#record(value, args, ['method'])
  }

  onClassOrMethod(value: Value): ClassAnnotator & MethodAnnotator {
    return (...args: unknown[]) => this.#record(value, args, ['class', 'method'])
  }

  /** What is written on this very class, or on its method, from top to bottom. */
  declaredOn(owner: object, method?: string): Value[] {
    const metadata = Object.hasOwn(owner, METADATA) ? (owner as Record<symbol, object>)[METADATA] : undefined
    const records = (metadata && this.#records.get(metadata)) || this.#records.get(owner)
    return records?.get(method ?? ON_CLASS) ?? []
  }

  /** What is written on the class and its parents, the nearest first. */
  ofClass(owner: object): Value[] {
    return lineageOf(owner).flatMap((ancestor) => this.declaredOn(ancestor))
  }

  /** What is written on the method in the nearest class that decorates it. */
  ofMethod(owner: object, method: string): Value[] {
    const declarations = lineageOf(owner).map((ancestor) => this.declaredOn(ancestor, method))
    return declarations.find((values) => values.length > 0) ?? []
  }

  #record(value: Value, [target, context, descriptor]: unknown[], places: string[]): void {
    const { owner, kind, name } =
      typeof context === 'object'
        ? readStandard(context as DecoratorContext)
        : readExperimental(target as object, context as string | undefined, descriptor as PropertyDescriptor)
    if (!places.includes(kind) || (kind === 'method' && typeof name !== 'string')) {
      throw startupError('RK_DECORATOR_MISPLACED', this.#name, String(name), places.join(' or '))
    }
    if (kind === 'class' && context) noteStandardDecoratorOn(target as object)
    const records = this.#records.get(owner) ?? new Map<string | symbol, Value[]>()
    const key = kind === 'class' ? ON_CLASS : (name as string)
    // Decorators apply from the bottom up.
    records.set(key, [value, ...(records.get(key) ?? [])])
    this.#records.set(owner, records)
  }
}

interface Site {
  owner: object
  kind: string
  name: string | symbol | undefined
}

function readStandard(context: DecoratorContext): Site {
  const isHidden = context.kind !== 'class' && (context.static || context.private)
  return { owner: context.metadata as object, kind: isHidden ? 'hidden' : context.kind, name: context.name }
}

function readExperimental(
  target: object,
  name: string | undefined,
  descriptor: PropertyDescriptor | undefined,
): Site {
  if (name === undefined) return { owner: target, kind: 'class', name: (target as AnyClass).name }
  const isMethod = typeof target !== 'function' && typeof descriptor?.value === 'function'
  return { owner: target.constructor, kind: isMethod ? 'method' : 'other', name }
}

/** Those of the class and its parents, except `base`. */
export function methodNamesOf(type: object, base?: object): Set<string> {
  const ancestors = lineageOf(type).filter((ancestor) => ancestor !== base)
  const members = ancestors.flatMap(({ prototype }) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)),
  )
  return new Set(
    members.flatMap(([name, { value }]) =>
      typeof value === 'function' && name !== 'constructor' ? [name] : [],
    ),
  )
}

/** The class, then each of its parents. */
export function lineageOf(owner: object): AnyClass[] {
  const lineage: AnyClass[] = []
  for (
    let it = owner;
    typeof it === 'function' && it !== Function.prototype;
    it = Object.getPrototypeOf(it)
  ) {
    lineage.push(it as AnyClass)
  }
  return lineage
}
