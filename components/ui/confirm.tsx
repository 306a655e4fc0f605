"use client";

import * as Dialog from "@radix-ui/react-alert-dialog";
import { type ReactNode, useState } from "react";
import { Button, buttonClass } from "./button";
import { Form, type FormAction, Submit } from "./form";
import { useIsBrowser } from "./time";
import { useWords } from "./words";

/** Another action that the dialog offers in place of its own. */
interface Alternative {
  action: FormAction;
  hidden: Record<string, string>;
  label: string;
}

interface ConfirmProps {
  action: FormAction;
  hidden?: Record<string, string>;
  /** The verb, on both buttons. */
  label: string;
  question: string;
  consequence: string;
  instead?: Alternative | false | undefined;
  small?: boolean;
  /** It takes nothing away, and is not shown in red. */
  gives?: boolean;
  /** Fields that are sent with the answer. */
  children?: ReactNode;
}

/** An action that asks first: in a dialog, or without scripts in a disclosure. */
export function Confirm(props: ConfirmProps): ReactNode {
  const { action, hidden, label, question, consequence, instead, small, gives, children } = props;
  const [open, setOpen] = useState(false);
  const { cancel } = useWords();
  const inBrowser = useIsBrowser();
  const opener = buttonClass({ look: gives ? "secondary" : "caution", small });
  const submit = <Submit look={gives ? "primary" : "danger"}>{label}</Submit>;

  if (!inBrowser) {
    return (
      <details>
        <summary className={opener}>{label}</summary>
        <Form action={action} hidden={hidden} className="mt-2 grid max-w-60 gap-2 text-start">
          <p>{`${question} ${consequence}`}</p>
          {children}
          {submit}
        </Form>
        {instead && (
          <Form action={instead.action} hidden={instead.hidden} className="mt-2 grid max-w-60 gap-2">
            <Submit>{instead.label}</Submit>
          </Form>
        )}
      </details>
    );
  }

  const runAndClose: FormAction = async (previous, form) => {
    const chosen = instead && form.has("instead") ? instead : { action, hidden };
    for (const [name, value] of Object.entries(chosen.hidden ?? {})) form.set(name, value);
    const state = await chosen.action(previous, form);
    if (!state.error) setOpen(false);
    return state;
  };

  return (
    <Dialog.Root open={open} onOpenChange={setOpen}>
      <Dialog.Trigger className={opener}>{label}</Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-20 bg-black/50" />
        <Dialog.Content className="fixed inset-x-4 top-[12vh] z-30 mx-auto max-h-[80vh] max-w-md overflow-y-auto rounded-2xl border bg-card p-6 shadow-xl sm:top-[20vh] sm:max-h-[75vh]">
          <Dialog.Title className="wrap-anywhere text-lg font-semibold">{question}</Dialog.Title>
          <Dialog.Description className="wrap-anywhere mt-2 mb-6 text-soft">{consequence}</Dialog.Description>
          <Form action={runAndClose} className="flex flex-wrap justify-end gap-2">
            {children && <div className="-mt-2 mb-4 w-full">{children}</div>}
            <Dialog.Cancel asChild>
              <Button>{cancel}</Button>
            </Dialog.Cancel>
            {instead && (
              <Submit name="instead" value="yes">
                {instead.label}
              </Submit>
            )}
            {submit}
          </Form>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
