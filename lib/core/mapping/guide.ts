/** What a schema or rules declare of one value, for a format that cannot be read right without knowing. */
export interface Guide {
  /** Rules cannot say whether a field is a list. */
  readonly isList: boolean | 'perhaps'
  readonly isObject: boolean
  /** Whether it may be an object whose keys are data. */
  readonly isDictionary: boolean
  readonly takesText: boolean
  readonly takesNull: boolean
  readonly takesFile: boolean
  /** Of its declared members, as the wire spells them. */
  readonly names: readonly string[]
  /** For the items of a list. */
  readonly item: Guide | undefined
  /** For the members of a dictionary. */
  readonly others: Guide | undefined
  /** `undefined` unless it is declared. */
  member(key: string): Guide | undefined
  isOptional(key: string): boolean
}

/** Data that came as JSON within a format of text, so that its values are not cast as text is. */
export class JsonValue {
  readonly value: unknown

  constructor(value: unknown) {
    this.value = value
  }
}

/** A body that can be read again, once it is known what is declared. */
export interface GuidedBody {
  read(guide: Guide): unknown
  /** The same body, with nothing but what its plain value shows. */
  readonly plain?: () => GuidedBody
  /** What it holds beyond its plain value, if anything. */
  readonly extras?: string
  /** Where the last reading found a field, such as `row 3, column "price"`. */
  placeOf?(wirePath: string): string | undefined
}
