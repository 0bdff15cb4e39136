# The objects that a Vagrantfile's blocks are given. They note each assignment and call with its line, and judge none.
module Ephman
  # `vm.box = "x"` has a value. `vm.network "x", ip: "y"` has arguments, and a block's own calls are its body.
  Call = Struct.new(:name, :source, :value, :args, :block, :body) do
    def to_h
      data = args ? { args: Ephman.plain(args) } : { value: Ephman.plain(value) }
      { name: name, source: source, body: body&.calls&.map(&:to_h) }.compact.merge(data)
    end
  end

  # What one block did.
  class Layer
    # Vagrant runs these blocks at once. Those of `define` and `provider` run later, and no other is known.
    EAGER = %w[vm.provision trigger.before trigger.after].freeze

    def self.of(block)
      new.tap { |layer| block.call(layer.recorder) }
    end

    attr_reader :calls

    def initialize
      @calls = []
    end

    def recorder(path = nil, reading = nil)
      Recorder.new(self, path, reading)
    end

    def assign(name, value)
      calls << Call.new(name, Ephman.source, value)
      value
    end

    def assigned(name)
      calls.reverse_each.find { |call| call.name == name && call.args.nil? }
    end

    def invoke(name, args, block)
      return Dotenv.load(*args) if %w[env.enable env.load].include?(name)
      return Ephman.user_parameters if name == "user"
      return recorder(name) if name == "vm"
      return defined_machines.keys if name == "vm.defined_vm_keys"
      return defined_machines if name == "vm.defined_vms"

      name, args, block = upgrade(name, args, block)
      call = Call.new(name, Ephman.source, nil, args.map { |arg| arg.is_a?(Hash) ? arg.dup : arg }, block)
      calls << call
      call.body = Layer.of(block) if block && EAGER.include?(name)
      recorder(name, (call if args.empty? && !block))
    end

    private

    def defined_machines
      names = calls.select { |call| call.name == "vm.define" }.map { |call| call.args.first.to_sym }
      names.to_h { |name| [name, recorder("vm.defined_vms")] }
    end

    # The spellings of Vagrant 1.0, which Vagrant still reads.
    def upgrade(name, args, block)
      first, second, third, fourth = args
      case [name, (first.to_s if name == "vm.network")]
      when ["vm.forward_port", nil] then ["vm.network", ["forwarded_port", { guest: first, host: second }.merge(third || {})]]
      when ["vm.share_folder", nil] then ["vm.synced_folder", [third, second, fourth || {}]]
      when %w[vm.network hostonly] then [name, ["private_network", { ip: second }.merge(third || {})]]
      when %w[vm.network bridged] then [name, ["public_network", second || {}]]
      when ["vm.customize", nil] then ["vm.provider", ["virtualbox"], replay(Call.new("customize", Ephman.source, nil, args))]
      else [name, args, block]
      end
    end

    def replay(call)
      proc { |recorder| recorder.instance_variable_get(:@layer).calls << call }
    end
  end

  # `config`, or a part of it such as `config.vm`.
  class Recorder
    undef_method :display, :clone

    def initialize(layer, path, reading)
      @layer = layer
      @path = path
      @reading = reading
    end

    def method_missing(method, *args, &block)
      return super unless respond_to_missing?(method)

      # `config.vm` turns out to be the way to a setting, and no call of its own.
      index = @reading && @layer.calls.rindex { |call| call.equal?(@reading) }
      @layer.calls.delete_at(index) if index
      @reading = nil
      return start_collection(method).public_send(method, *args) if @path && %i[[]= << push concat merge!].include?(method)

      name = [@path, method.to_s.chomp("=")].compact.join(".").sub("vm.host_name", "vm.hostname")
      return @layer.assign(name, args.first) if method.to_s.end_with?("=")

      earlier = @layer.assigned(name) if args.empty? && !block
      earlier ? earlier.value : @layer.invoke(name, args, block)
    end

    # Ruby asks for `to_ary` and the like before it spreads an argument.
    def respond_to_missing?(method, _private = false)
      !method.to_s.start_with?("to_")
    end

    def to_s
      ""
    end

    def inspect
      ["config", @path].compact.join(".")
    end

    private

    # Some settings begin as an empty map or list, as in `v.vmx["memsize"] = 1024`.
    def start_collection(method)
      @layer.assigned(@path)&.value || @layer.assign(@path, %i[[]= merge!].include?(method) ? {} : [])
    end
  end

  class << self
    # The line of the user's code that is running.
    def source
      source_in(caller(1, 12))
    end

    def source_in(backtrace)
      places = (backtrace || []).lazy.map { |frame| /\A(.+?):(\d+)/.match(frame) }
      place = places.find { |match| match && !match[1].start_with?(__dir__, "<", "(", *LIBRARIES) }
      place && { file: File.expand_path(place[1]), line: place[2].to_i }
    end

    def plain(value)
      case value
      when nil, true, false, Integer then value
      when Float then value.finite? ? value : value.to_s
      when Hash then value.to_h { |key, item| [plain(key.to_s), plain(item)] }
      when Array then value.map { |item| plain(item) }
      when Regexp then "/#{value.source}/"
      when Recorder then nil
      else value.to_s.dup.force_encoding("UTF-8").scrub
      end
    end
  end

  LIBRARIES = $LOAD_PATH.map(&:to_s).freeze
end
