import type { FilterKey } from '../filter/query-filter.js'
import type { PickedFrom } from '../filter/request-filter.js'
import type { ResourceResult } from '../http/resource-client.js'
import type { Media } from '../values/media.js'
import type { Declared } from '../values/restful-types.js'

/** What an action has to send, for `OutputCheck`. With `list` or `requestFilter`, the client may choose its fields. */
export type SentBy<Output, List, Keys> =
  Declared<'strictOutput', false> extends true
    ? Output extends { readonly '~standard': { readonly types?: { input: unknown; output: unknown } } }
      ? {
          takes: NonNullable<Output['~standard']['types']>['input']
          gives: NonNullable<Output['~standard']['types']>['output']
          isPartial: MayChooseFields<List, Keys>
        }
      : Output extends { static: infer Value }
        ? { takes: Value; gives: Value; isPartial: MayChooseFields<List, Keys> }
        : undefined
    : undefined

// An option that is left out has its widest type.
type MayChooseFields<List, Keys> = undefined extends List
  ? FilterKey extends Keys
    ? false
    : 'fields' extends Keys
      ? true
      : false
  : true

/**
 * Nothing, or a member that no method has. Its name is the message, since the compiler shows that.
 * Put it in `NoInfer`, or inference walks through all of it for each action.
 */
export type OutputCheck<Result, Sent> = Sent extends undefined
  ? unknown
  : // The usual case, at a fraction of the cost of looking for faults.
    [Awaited<Result>] extends [WithDates<Sent['takes' & keyof Sent]>]
    ? unknown
    : ThoroughCheck<Awaited<Result>, Sent>

type WithDates<Wanted> = Wanted extends object
  ? { [Name in keyof Wanted]: WithDates<Wanted[Name]> }
  : string extends Wanted
    ? Wanted | Date
    : Wanted

type ThoroughCheck<Result, Sent> = Sent extends {
  takes: infer Takes
  gives: infer Gives
  isPartial: infer IsPartial
}
  ? // A codec also takes what it gives.
    [ResultFaults<Result, Gives, IsPartial>] extends [never]
    ? unknown
    : Complaint<ResultFaults<Result, Takes, IsPartial>>
  : unknown

type Complaint<Fault> = [Fault] extends [never]
  ? unknown
  : { [It in Fault & string as `output: ${It}`]: never }

type IsAny<Value> = 0 extends 1 & Value ? true : false

// An action that returns nothing may have filled `this.resource`.
// biome-ignore lint/suspicious/noConfusingVoidType: it is the type of such an action's result
type ResultFaults<Result, Wanted, IsPartial> = [Result] extends [void]
  ? never
  : IsAny<Result> extends true
    ? never
    : Result extends Media | Error
      ? never
      : Result extends AsyncIterable<infer Item>
        ? Faults<Item, [ItemOf<Wanted>] extends [never] ? Wanted : ItemOf<Wanted>, '[]', IsPartial, []>
        : Faults<Result, Wanted, '', IsPartial, []>

type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never
type ObjectsAmong<Wanted> = Exclude<Extract<Wanted, object>, readonly unknown[] | Date>
type Subject<Path extends string> = Path extends ''
  ? 'the result'
  : Path extends `.${infer Rest}`
    ? Rest
    : Path

/** A sentence for each place where `Given` does not fit, after the conversions that sending makes. */
type Faults<Given, Wanted, Path extends string, IsPartial, Depth extends unknown[]> =
  IsAny<Given> extends true
    ? never
    : // A type that holds itself would never end.
      Depth['length'] extends 8
      ? never
      : Given extends Wanted | Promise<ResourceResult>
        ? never
        : unknown extends Given
          ? `${Subject<Path>} is of an unknown type`
          : Given extends undefined
            ? `${Subject<Path>} may be undefined`
            : Given extends null
              ? `${Subject<Path>} may be null`
              : Given extends bigint
                ? [Extract<Wanted, string | number>] extends [never]
                  ? Mismatch<Given, Wanted, Path>
                  : never
                : Given extends Uint8Array
                  ? Faults<string, Wanted, Path, IsPartial, Depth>
                  : Given extends object
                    ? ObjectFaults<Given, Wanted, Path, IsPartial, [...Depth, 0]>
                    : Mismatch<Given, Wanted, Path>

type ObjectFaults<Given, Wanted, Path extends string, IsPartial, Depth extends unknown[]> = Given extends {
  toJSON(): infer Json
}
  ? Faults<Json, Wanted, Path, IsPartial, Depth>
  : Given extends ReadonlyMap<unknown, infer Member>
    ? Faults<Record<string, Member>, Wanted, Path, IsPartial, Depth>
    : Given extends readonly (infer Item)[] | ReadonlySet<infer Item>
      ? [ItemOf<Wanted>] extends [never]
        ? Mismatch<Given, Wanted, Path>
        : Faults<Item, ItemOf<Wanted>, `${Path}[]`, IsPartial, Depth>
      : Given extends PromiseLike<unknown>
        ? `${Subject<Path>} is a promise. Await it`
        : [ObjectsAmong<Wanted>] extends [never]
          ? Mismatch<Given, Wanted, Path>
          : UnlessOneFits<BranchFaults<WholeOf<Given>, ObjectsAmong<Wanted>, Path, IsPartial, Depth>>

type WholeOf<Given> = keyof PickedFrom<unknown> extends keyof Given
  ? string extends keyof Given
    ? Given
    : NonNullable<Given[keyof PickedFrom<unknown> & keyof Given]>
  : Given

type UnlessOneFits<Branches> = true extends (Branches extends [never] ? true : false)
  ? never
  : Branches extends [infer Fault]
    ? Fault
    : never

type BranchFaults<
  Given,
  Wanted,
  Path extends string,
  IsPartial,
  Depth extends unknown[],
> = Wanted extends unknown
  ? [
      string extends keyof Wanted
        ? Faults<Given[keyof Given], Wanted[keyof Wanted], `${Path}.*`, IsPartial, Depth>
        : {
            [Name in keyof Wanted & string]: Name extends keyof Given
              ? Faults<
                  IsPartial extends true ? Exclude<Given[Name], undefined> : Given[Name],
                  Wanted[Name],
                  `${Path}.${Name}`,
                  IsPartial,
                  Depth
                >
              : Partial<Pick<Wanted, Name>> extends Pick<Wanted, Name>
                ? never
                : `${Subject<`${Path}.${Name}`>} is missing`
          }[keyof Wanted & string],
    ]
  : never

type Mismatch<Given, Wanted, Path extends string> =
  KindOf<Given> extends KindOf<Wanted>
    ? `${Subject<Path>} may have a value that the schema does not list. For a literal, write as const`
    : `${Subject<Path>} is ${KindOf<Given>}, and has to be ${KindOf<[NonNullable<Wanted>] extends [never] ? null : NonNullable<Wanted>>}`

type KindOf<Value> = Value extends null | undefined
  ? 'null'
  : Value extends string
    ? 'text'
    : Value extends number | bigint
      ? 'a number'
      : Value extends boolean
        ? 'a boolean'
        : Value extends readonly unknown[] | ReadonlySet<unknown>
          ? 'a list'
          : Value extends Date
            ? 'a Date'
            : 'an object'
