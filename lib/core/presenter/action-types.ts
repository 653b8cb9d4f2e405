import type { BoundValues } from '../composition/bound-sources.js'
import type { MethodContext } from '../decorators/annotation.js'
import type { MaskParams } from '../routing/mask-params.js'
import type { Declared } from '../values/restful-types.js'
import type { OutputCheck } from './output-types.js'
import type { ResourcePresenter } from './resource-presenter.js'

/** Fits a method that can take `Argument`, in standard mode and under `experimentalDecorators`. */
export interface ActionDecorator<Argument, Sent = undefined> {
  <Result, Presenter>(
    method: ((argument: WithPrefix<Argument, NoInfer<Presenter>>) => Result) &
      NoInfer<OutputCheck<Result, Sent>>,
    context: MethodContext & { readonly access?: { get(presenter: Presenter): unknown } },
  ): void
  <Result, Presenter extends ResourcePresenter>(
    presenter: Presenter,
    name: string,
    descriptor: {
      value?: ((argument: WithPrefix<Argument, NoInfer<Presenter>>) => Result) &
        NoInfer<OutputCheck<Result, Sent>>
    },
  ): void
}

/** Like `ActionDecorator`, but the mask is elsewhere, so the method may also take any text that it names. */
export interface UnmaskedActionDecorator<Valid, Sent = undefined> {
  <Taken, Result>(
    method: TakesWithParams<Valid, Taken, Result> & NoInfer<OutputCheck<Result, Sent>>,
    context: MethodContext,
  ): void
  <Taken, Result>(
    presenter: ResourcePresenter,
    name: string,
    descriptor: { value?: TakesWithParams<Valid, Taken, Result> & NoInfer<OutputCheck<Result, Sent>> },
  ): void
}

type TakesWithParams<Valid, Taken, Result> = ((argument: Taken) => Result) &
  ((argument: NoInfer<Valid & ParamsAmong<Omit<Taken, keyof Valid>>>) => unknown)

type ParamsAmong<Members> = {
  [Name in keyof Members]: [Extract<Members[Name], string>] extends [never]
    ? string
    : Extract<Members[Name], string>
}

type ParamsOf<Prefix> = Prefix extends string
  ? string extends Prefix
    ? unknown
    : MaskParams<Prefix>
  : unknown

type PrefixParams<Presenter> = ParamsOf<Declared<'prefix', string>> &
  (Presenter extends { readonly '~prefix'?: infer Prefix extends string } ? ParamsOf<Prefix> : unknown)

type WithPrefix<Argument, Presenter> =
  unknown extends PrefixParams<Presenter> ? Argument : WithParams<Argument, PrefixParams<Presenter>>

export type WithParams<Valid, Params> = Valid extends readonly unknown[]
  ? Valid
  : keyof Params extends never
    ? Valid
    : Valid & (keyof Params & keyof Valid extends never ? Params : Omit<Params, keyof Valid>)

export type WithBound<Params, Bind> = string extends keyof Bind ? Params : Params & BoundValues<Bind>

/** A JSON Schema has no type that the compiler could read, so any argument fits it. */
type ValueOf<Schema> = [Schema] extends [undefined]
  ? unknown
  : Schema extends { readonly '~standard': { readonly types?: { readonly output: unknown } } }
    ? NonNullable<Schema['~standard']['types']>['output']
    : never

/** What the schemas of the options `input`, `body` and `query` give together. */
export type ValidOf<Input, Body, Query> = [Input] extends [undefined]
  ? ValueOf<Body> extends readonly unknown[]
    ? ValueOf<Body>
    : ValueOf<Body> & ValueOf<Query>
  : ValueOf<Input>

export type ArgumentOf<Params, Input, Body, Query> = [Input | Body | Query] extends [undefined]
  ? Params
  : WithParams<ValidOf<Input, Body, Query>, Params>
