import type { FormState } from "@/components/ui/form";
import { typedValues } from "@/components/ui/typed-values";
import type { Failure } from "@/lib/base/failure";
import { invalidField } from "@/lib/base/failure";
import { setPageStatus } from "@/lib/base/http/server-context";
import type { Language } from "@/lib/base/language/language";
import { sayDuration } from "@/lib/base/language/language";
import { isStorable } from "@/lib/base/text";

export function textOf(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === "string" ? value : "";
}

function wordingOf({ message, say, retryAfterSeconds = 0 }: Failure, language: Language | undefined): string {
  return say && language ? language.t(say, { duration: sayDuration(language, retryAfterSeconds) }) : message;
}

/** Shows the failure and puts back what was typed. The console passes no language. */
export function formFailure(failure: Failure, form: FormData, language?: Language): FormState {
  if (failure.code === "rate_limit_exceeded") setPageStatus(429, failure.retryAfterSeconds);
  const unsavedFiles = [...form].flatMap(([name, value]) => (typeof value !== "string" && value.size > 0 ? name : []));
  return {
    error: { message: wordingOf(failure, language), field: failure.field },
    values: typedValues(form),
    unsavedFiles,
  };
}

/** Refuses a form that holds a character which PostgreSQL cannot take. Every action checks this first. */
export function unstorable(form: FormData, language?: Language): FormState | null {
  const [name] = [...form].find(([, value]) => typeof value === "string" && !isStorable(value)) ?? [];
  if (name === undefined) return null;
  const failure = invalidField(name, "This holds a character that cannot be stored.");
  return formFailure({ ...failure, say: "form.unstorable" }, form, language);
}
