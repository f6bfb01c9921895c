import { getSystemErrorMap } from "node:util";
import { messageOf } from "../errors.js";

/** The system's words for a failed file operation, such as "permission denied". */
export function causeOf(error: unknown): string {
  const { errno = 0 } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? messageOf(error);
}

/** Such as "EPERM". */
export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}
