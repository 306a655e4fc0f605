"use client";

// The fields that only the console has, apart from the others so that the login page does not load them.
import type { ReactNode } from "react";
import { type ControlProps, type ElementProps, Field, type FieldProps } from "./field";
import { useFormResult } from "./form-state";

export function TextArea({ name, label, hint, defaultValue, ...area }: ElementProps<"textarea">): ReactNode {
  return <Field {...{ name, label, hint, defaultValue }} render={(control) => <textarea {...control} {...area} />} />;
}

interface SelectProps extends FieldProps {
  options: Record<string, string>;
  /** Each value is a locale, and its text is in that language. */
  ofLanguages?: boolean;
}

export function Select({ options, ofLanguages, ...field }: SelectProps): ReactNode {
  // The key makes React take a changed default, which it otherwise reads only once for a select.
  const render = (control: ControlProps): ReactNode => (
    <select key={control.defaultValue} {...control}>
      {Object.entries(options).map(([value, text]) => (
        <option key={value} value={value} lang={ofLanguages ? value : undefined}>
          {text}
        </option>
      ))}
    </select>
  );
  return <Field {...field} render={render} />;
}

export function Checkbox({
  name,
  label,
  value = "on",
  checked = false,
  type = "checkbox",
}: {
  name: string;
  label: string;
  value?: string;
  checked?: boolean;
  type?: "checkbox" | "radio";
}): ReactNode {
  const { values } = useFormResult();
  const defaultChecked = values ? (values[name]?.includes(value) ?? false) : checked;
  return (
    <label className="wrap-anywhere flex min-h-6 break-inside-avoid items-center gap-2">
      <input
        type={type}
        name={name}
        value={value}
        defaultChecked={defaultChecked}
        className="size-4 shrink-0 accent-brand"
      />
      {label}
    </label>
  );
}
