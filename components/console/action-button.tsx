import type { ReactNode } from "react";
import { Form, type FormAction, Submit } from "@/components/ui/form";

/** An action that is safe to take without a question. For the others there is `Confirm`. */
export function ActionButton({
  action,
  hidden,
  small,
  children,
}: {
  action: FormAction;
  hidden: Record<string, string>;
  small?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <Form action={action} hidden={hidden} className="grid max-w-64 justify-items-start gap-2">
      <Submit small={small}>{children}</Submit>
    </Form>
  );
}
