import { UsageError } from '../system/errors.ts';

/** An expression has no value. Whoever knows its file and line turns this into a diagnostic. */
export class ExpressionError extends UsageError {
  override readonly name: string = 'ExpressionError';

  constructor(message: string, hint: string) {
    super(message, { hint });
  }
}

/** An expression ran into a limit. Going on to other machines would only repeat the cost. */
export class RunawayError extends ExpressionError {
  constructor(message: string) {
    super(message, 'Look for a loop, a range or a repetition that is larger than you meant.');
  }
}

export class JinjaSyntaxError extends ExpressionError {
  constructor(message: string) {
    super(message, 'Correct the expression. Put text that is not Jinja between {% raw %} and {% endraw %}.');
  }
}

export class SecretUseError extends ExpressionError {
  constructor() {
    super(
      'a secret can be inserted or joined with ~, but not filtered or tested',
      'Its value is not known until a step runs. Do the work in the step, or for Ansible under `vars:`.',
    );
  }
}
