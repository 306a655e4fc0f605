"use client";

import { type ComponentProps, type ReactNode, useId } from "react";
import { useFormResult } from "./form-state";

interface FieldProps {
  name: string;
  label: string;
  hint?: string | undefined;
  /** For plain forms, which have no action state. */
  error?: string | undefined;
  defaultValue?: string | number | null | undefined;
}

interface ControlProps {
  id: string;
  name: string;
  defaultValue: string;
  className: string;
  "aria-invalid": true | undefined;
  "aria-describedby": string | undefined;
}

function Field({
  name,
  label,
  hint,
  error,
  defaultValue,
  render,
}: FieldProps & { render(control: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  const state = useFormResult();
  const message = error ?? (state.error?.field === name ? state.error.message : undefined);
  const note = message ?? hint;
  return (
    <div className="grid min-w-0 content-start gap-1.5 text-start">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {render({
        id,
        name,
        defaultValue: state.values?.[name]?.[0] ?? String(defaultValue ?? ""),
        className: "control",
        "aria-invalid": message ? true : undefined,
        "aria-describedby": note ? `${id}-note` : undefined,
      })}
      {note && (
        <p
          id={`${id}-note`}
          role={message ? "alert" : undefined}
          className={`wrap-anywhere text-[13px] ${message ? "text-bad" : "text-soft"}`}
        >
          {note}
        </p>
      )}
    </div>
  );
}

type Props<Element extends "input" | "textarea"> = FieldProps & Omit<ComponentProps<Element>, keyof FieldProps>;

export function Input({ name, label, hint, error, defaultValue, ...input }: Props<"input">): ReactNode {
  const render = ({ defaultValue: value, ...control }: ControlProps): ReactNode => (
    <input {...control} {...(input.type !== "file" && { defaultValue: value })} {...input} />
  );
  return <Field {...{ name, label, hint, error, defaultValue, render }} />;
}

export function EmailInput(props: Partial<Props<"input">>): ReactNode {
  const asTyped = { autoCapitalize: "none", autoCorrect: "off", spellCheck: false };
  return (
    <Input
      name="email"
      label="Email address"
      type="email"
      dir="ltr"
      autoComplete="email"
      placeholder="name@example.com"
      required
      {...asTyped}
      {...props}
    />
  );
}

export function TextArea({ name, label, hint, defaultValue, ...area }: Props<"textarea">): ReactNode {
  return <Field {...{ name, label, hint, defaultValue }} render={(control) => <textarea {...control} {...area} />} />;
}

export function Select({ options, ...field }: FieldProps & { options: Record<string, string> }): ReactNode {
  // The key makes React take a changed default, which it otherwise reads only once for a select.
  const render = (control: ControlProps): ReactNode => (
    <select key={control.defaultValue} {...control}>
      {Object.entries(options).map(([value, text]) => (
        <option key={value} value={value}>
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
