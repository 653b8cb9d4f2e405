type Unwrapped<Members> = { [Name in keyof Members]: Members[Name] } & {}

type SpecialCharacter = '\\' | '[' | '(' | '{' | '.' | '*' | '+' | '?' | '^' | '$'

type Alternatives<Text extends string> = Text extends `${infer First}|${infer Rest}`
  ? First | Alternatives<Rest>
  : Text

type ValueOf<Pattern extends string> = Pattern extends `${string}${SpecialCharacter}${string}`
  ? string
  : Exclude<Alternatives<Pattern>, ''>

type AdmitsNothing<Pattern extends string> = Pattern extends `${string}+${string}`
  ? false
  : Pattern extends '.*' | `\\${string}*` | `${string}|`
    ? true
    : Pattern extends `[${infer Members}]*`
      ? Members extends `${string}]${string}`
        ? false
        : true
      : false

type Member<Head extends string, Value, IsOptional> = Head extends `?${string}`
  ? unknown
  : Head extends `${infer Name}=${infer Default}`
    ? Member<Name, Value | Default, false>
    : Head extends 'module' | 'presenter' | 'action'
      ? unknown
      : true extends IsOptional
        ? { [Name in Head]?: Value }
        : { [Name in Head]: Value }

type Parameter<Text extends string, IsOptional> = Text extends `${infer Head} ${infer Pattern}`
  ? Member<Head, ValueOf<Pattern>, IsOptional | AdmitsNothing<Pattern>>
  : Member<Text, string, IsOptional>

type Opened<Text extends string, Depth extends unknown[]> = Text extends `${string}${'['}${infer Rest}`
  ? Opened<Rest, [...Depth, 0]>
  : Depth

type Closed<Text extends string, Depth extends unknown[]> = Text extends `${string}]${infer Rest}`
  ? Closed<Rest, Depth extends [unknown, ...infer Outer] ? Outer : []>
  : Depth

// The query part is optional throughout, like a bracket that never closes.
type DepthAfter<Text extends string, Depth extends unknown[]> = Text extends `${string}?${string}`
  ? [0]
  : Closed<Text, Opened<Text, Depth>>

type Collect<
  Mask extends string,
  Depth extends unknown[],
  Found,
> = Mask extends `${infer Before}<${infer Text}>${infer Rest}`
  ? DepthAfter<Before, Depth> extends infer Inner extends unknown[]
    ? Collect<Rest, Inner, Found & Parameter<Text, Inner extends [] ? false : true>>
    : never
  : Found

/** The parameters of a mask: `MaskParams<'a/<id>[.<type xml|json>]'>` is `{ id: string; type?: 'xml' | 'json' }`. */
export type MaskParams<Mask extends string> = string extends Mask
  ? Record<string, string>
  : Unwrapped<Collect<Mask, [], unknown>>
