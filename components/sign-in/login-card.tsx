import type { ReactNode } from "react";
import { EmailInput } from "@/components/ui/field";
import { Form, type FormAction, Submit } from "@/components/ui/form";
import type { Brand } from "@/lib/directory/brand/brand";
import { SignInCard } from "./card";

interface LoginCardProps {
  brand: Brand;
  action: FormAction;
  hidden: Record<string, string | undefined>;
  hint?: string | null | undefined;
  children: ReactNode;
}

export function LoginCard({ brand, action, hidden, hint, children }: LoginCardProps): ReactNode {
  return (
    <SignInCard
      brand={brand}
      title={`Sign in to ${brand.name}`}
      lead="We’ll email you a sign-in link. No password needed."
    >
      {children}
      <Form action={action} hidden={hidden} fields={["email"]}>
        <EmailInput defaultValue={hint} autoFocus />
        <Submit look="primary" wide>
          Email me a sign-in link
        </Submit>
      </Form>
    </SignInCard>
  );
}
