// Checks the options of `connect` and `startWorker`.
import * as z from "zod/mini";
import { InputError } from "../../errors.js";
import { checkFields, isRecord, show, withKnownKeys } from "../../fields.js";

export const ON_NOTICE = z.optional(
  z.custom<(message: string) => void>((value) => typeof value === "function", "a function"),
);

export function readOptions<Schema extends z.ZodMiniObject>(
  schema: Schema,
  input: unknown = {},
): z.output<Schema> {
  if (!isRecord(input)) throw new InputError("options", `is ${show(input)}. Give an object.`);
  return checkFields(
    schema,
    withKnownKeys(input, Object.keys(schema.shape), () => undefined),
  );
}
