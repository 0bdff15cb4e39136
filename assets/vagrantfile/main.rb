# Runs a Vagrantfile without Vagrant, and prints as JSON what it set for each machine. Needs Ruby 2.6 or later.
#   ruby main.rb VAGRANTFILE SECONDS [PLUGIN...]      the plugins are those that count as installed
require "json"
require_relative "recorder"
require_relative "runtime"
require_relative "vagrant"

module Ephman
  # Evaluates the blocks in Vagrant's order, which decides what a machine gets when a block changes an outer `config`.
  class Evaluation
    PROVIDERS = %w[virtualbox libvirt].freeze

    def machines
      @roots = Ephman.configurations.map { |block| Layer.of(block) }
      definitions = calls_of(@roots, "vm.define").group_by { |call| call.args.first.to_s }
      definitions["default"] = [] if definitions.empty?
      own = definitions.transform_values { |calls| calls.map(&:block).compact.map { |block| Layer.of(block) } }
      definitions.map { |name, calls| machine(name, calls, @roots + own[name]) }
    end

    private

    def machine(name, definitions, layers)
      sizes = layers.map { |layer| layer.calls.size }
      blocks = calls_of(layers, "vm.provider").select(&:block).group_by { |call| call.args.first.to_s }
      provider = ([ENV["VAGRANT_DEFAULT_PROVIDER"], *PROVIDERS] & PROVIDERS & blocks.keys).first
      overrides = blocks.flat_map { |kind, calls| calls.map { |call| run_provider(call, kind == provider) } }.compact
      calls = (layers + overrides).each_with_index.flat_map do |layer, index|
        own = index < @roots.size ? layer.calls.reject { |call| call.name == "vm.define" } : layer.calls
        own.map { |call| call.to_h.merge(layer: index) }
      end
      # What a provider block did to an outer `config` was meant for this machine alone.
      layers.zip(sizes) { |layer, size| layer.calls.slice!(size..-1) }
      { name: name, provider: provider, definitions: definitions.map(&:to_h), calls: calls }
    end

    # Vagrant runs the blocks of every provider, and keeps the overrides of one.
    def run_provider(call, is_chosen)
      call.body = Layer.new
      override = Layer.new
      arguments = [call.body.recorder, override.recorder]
      call.block.call(*(call.block.lambda? ? arguments.first(call.block.arity.abs) : arguments))
      override if is_chosen
    rescue StandardError, LoadError
      raise if is_chosen
    end

    def calls_of(layers, name)
      layers.flat_map(&:calls).select { |call| call.name == name }
    end
  end

  class << self
    def main(file, seconds, *installed)
      self.plugins = installed
      @answer = STDOUT.dup
      STDOUT.reopen(STDERR).sync = true
      # A Vagrantfile that asks for the command is told `up`, so that every command sees the same lab.
      ARGV.replace(["up"])
      limit_time(Float(seconds))
      shared = Vagrant.user_data_path.join("Vagrantfile").to_s
      [*(shared if File.file?(shared)), file].uniq.each { |path| load(path) }
      answer(machines: configurations.empty? ? [] : Evaluation.new.machines)
    rescue Exception => e # `abort`, `exit` and syntax errors are not StandardErrors.
      answer(error: failure(e))
    end

    private

    def answer(result)
      facts = { notes: notes, missing: missing_plugins.uniq, secrets: plain(secrets) }
      @answer.puts(JSON.generate(result.merge(facts), max_nesting: false))
      @answer.flush
    end

    # In a process group of its own, so that the commands that it started end with it.
    def limit_time(seconds)
      Process.setpgid(0, 0)
      trap("TERM") { Process.kill("KILL", 0) }
      Thread.new do
        sleep(seconds)
        answer(error: { isLate: true, source: source_in(Thread.main.backtrace) })
        Process.kill("KILL", 0)
      end
    end

    def failure(error)
      text = plain(error.message)
      # Before Ruby 3.4 the first line holds the reason; since then it stands beside a caret.
      if error.is_a?(SyntaxError) && (place = /\A(.+?):(\d+): (.*)/.match(text))
        return { message: text[/^ *\| *\^~* (.+)/, 1] || place[3], source: { file: place[1], line: place[2].to_i } }
      end

      text = error.is_a?(SystemExit) ? text.sub(/\Aexit\z/, "the Vagrantfile ended early") : "#{text} (#{error.class})"
      { message: text.gsub(/ for (#<.*>|main:Object)/, ""), source: source_in(error.backtrace) }
    end
  end
end

Ephman.main(*ARGV)
